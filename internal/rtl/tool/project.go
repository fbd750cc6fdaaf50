package tool

import (
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/kvdsim/kvdsim/internal/textfile"
)

// Project is some Verilog, and what a compiler needs to read it.
type Project struct {
	// Sources are compiled first, and then Files.
	Sources []Source
	Files   []string
	// Includes are searched for an `include, and then the folders of Files.
	Includes []string
	// Libraries are searched for a missing module, in a file of its name.
	Libraries []string
	// Defines are macros, each as NAME or NAME=VALUE.
	Defines []string
}

// Source is Verilog that kvdsim itself holds. Its name must be a plain one.
// Unless that ends in .v or .sv, it is only there to be included.
type Source struct {
	Name string
	Text []byte
}

var macroName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_$]*$`)

func splitDefine(define string) (name, value string, err error) {
	name, value, given := strings.Cut(define, "=")
	if !macroName.MatchString(name) || strings.ContainsAny(value, "\r\n") || strings.HasSuffix(value, `\`) {
		return "", "", fmt.Errorf("the macro %q must be NAME or NAME=VALUE, on one line", define)
	}
	if !given {
		value = "1"
	}
	return name, value, nil
}

func checkFolder(folder string) error {
	info, err := os.Stat(folder)
	if err != nil {
		return textfile.Named(folder, err)
	}
	if !info.IsDir() {
		return fmt.Errorf("%s: is no folder", folder)
	}
	return nil
}
