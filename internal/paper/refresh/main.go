// Refresh rewrites the measured parts of README.md, docs/validation.md and docs/exhibits.md,
// and docs/paper-vs-model.svg, from what "kvdsim reproduce --json" printed. Run it from the repository's root:
//
//	go run ./internal/paper/refresh [-partial] [FILE...]
//
// With no file it reads standard input. Several files may each hold some of the exhibits, and a
// later one wins. All but those that need Verilator must be there, unless -partial is given.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/kvdsim/kvdsim/internal/outfile"
	"github.com/kvdsim/kvdsim/internal/paper/exhibits"
	"github.com/kvdsim/kvdsim/internal/report"
)

func main() {
	partial := flag.Bool("partial", false, "leave out the exhibits that no file holds")
	flag.Parse()
	if err := refresh(".", flag.Args(), *partial); err != nil {
		fmt.Fprintln(os.Stderr, "refresh:", err)
		os.Exit(2)
	}
}

func refresh(root string, files []string, partial bool) error {
	catalog, err := exhibits.All()
	if err != nil {
		return err
	}
	runs, err := readAll(files)
	if err != nil {
		return err
	}
	r, missing := merge(catalog, runs)
	if len(missing) > 0 && !partial {
		return fmt.Errorf("these exhibits are missing or not whole: %s", strings.Join(missing, ", "))
	}
	chart := r.picture()
	if len(chart.Groups) == 0 {
		return errors.New("the picture needs fig16")
	}
	written := map[string][]byte{}
	if written["docs/paper-vs-model.svg"], err = report.SVG(chart); err != nil {
		return err
	}
	for name, parts := range map[string]map[string]string{
		"README.md": {"headlines": r.headlines()},
		"docs/validation.md": {
			"evidence": r.evidence(), "memory-bound": r.memoryBound(), "exhibits": r.exhibits(), "claims": r.claims(), "misses": r.misses(),
		},
		"docs/exhibits.md": {"set-ups": r.setUps()},
	} {
		if written[name], err = withParts(filepath.Join(root, name), parts); err != nil {
			return err
		}
	}
	for name, data := range written {
		err = errors.Join(err, outfile.WriteBytes(filepath.Join(root, name), true, data))
	}
	return err
}

// withParts returns a page with new text between the markers of each part.
func withParts(name string, parts map[string]string) ([]byte, error) {
	data, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	page := string(data)
	for part, text := range parts {
		begin, end := "<!-- "+part+" -->\n", "<!-- end of "+part+" -->"
		before, rest, _ := strings.Cut(page, begin)
		_, after, ok := strings.Cut(rest, end)
		if !ok {
			return nil, fmt.Errorf("%s lacks the markers of %q", name, part)
		}
		page = before + begin + text + end + after
	}
	return []byte(page), nil
}
