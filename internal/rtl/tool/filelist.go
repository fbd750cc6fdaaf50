package tool

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/textfile"
)

// Limits of a file list.
const (
	maxList = 1 << 20
	// maxLists counts a list with those that it names, and so ends a circle of them.
	maxLists = 256
)

// AddList adds what a file list names, as simulators read one with -f.
func (p *Project) AddList(ctx context.Context, name string) error {
	return (&listReader{ctx: ctx, project: p}).read(name)
}

type listReader struct {
	ctx     context.Context
	project *Project
	lists   int
}

// listWord matches a comment, or a word with any quoted parts.
var listWord = regexp.MustCompile(`//.*|#.*|/\*(?s:.*?)\*/|(?:"[^"\n]*"|\S)+`)

// placedError is an error that already has its list's name and line.
type placedError struct{ error }

func (r *listReader) read(name string) error {
	if r.lists++; r.lists > maxLists {
		return fmt.Errorf("leads to more than %d file lists; does one name itself?", maxLists)
	}
	text, err := textfile.Read(r.ctx, name, maxList)
	if err != nil {
		return err
	}
	option := "" // one that waits for its value
	for _, span := range listWord.FindAllIndex(text, -1) {
		word := string(text[span[0]:span[1]])
		if strings.HasPrefix(word, "//") || strings.HasPrefix(word, "/*") || word[0] == '#' {
			continue
		}
		option, err = r.take(name, option, word)
		if _, placed := errors.AsType[placedError](err); placed {
			return err
		} else if err != nil {
			return placedError{fmt.Errorf("%s:%d: %w", textfile.DisplayName(name), 1+strings.Count(string(text[:span[0]]), "\n"), err)}
		}
	}
	if option != "" {
		return placedError{fmt.Errorf("%s: ends in %s, which needs a value", textfile.DisplayName(name), option)}
	}
	return nil
}

// harmless matches options that say only what kvdsim does anyway, or which warnings to give.
var harmless = regexp.MustCompile(`^(--?sv(erilog)?|\+v2k|-g20\d\d|-W.*|--?timescale=.*|\+libext\+.*|--assert)$`)

// take reads one word, and returns it if it is an option whose value is the next.
func (r *listReader) take(list, option, word string) (string, error) {
	word, err := expand(word)
	switch {
	case err != nil:
		return "", err
	case option != "":
		return "", r.add(list, option, word)
	case slices.Contains([]string{"-f", "-F", "-v", "-y", "-I", "-D"}, word):
		return word, nil
	case strings.HasPrefix(word, "-I"), strings.HasPrefix(word, "-D"):
		return "", r.add(list, word[:2], word[2:])
	case strings.HasPrefix(word, "+incdir+"):
		return "", r.addEach(list, "-I", word[len("+incdir+"):])
	case strings.HasPrefix(word, "+define+"):
		return "", r.addEach(list, "-D", word[len("+define+"):])
	case harmless.MatchString(word):
		return "", nil
	case strings.HasPrefix(word, "-"), strings.HasPrefix(word, "+"):
		return "", fmt.Errorf("unknown option %.64s; a list may have files, -f, -F, -v, -y, -I, -D, +incdir+ and +define+", word)
	}
	return "", r.add(list, "-v", word)
}

func (r *listReader) addEach(list, option, values string) error {
	for value := range strings.FieldsFuncSeq(values, func(c rune) bool { return c == '+' }) {
		if err := r.add(list, option, value); err != nil {
			return err
		}
	}
	return nil
}

func (r *listReader) add(list, option, value string) (err error) {
	p := r.project
	if option == "-D" {
		p.Defines = append(p.Defines, value)
		_, _, err = splitDefine(value)
		return err
	}
	path := textfile.Beside(list, strings.ReplaceAll(value, `"`, ""))
	switch option {
	case "-f", "-F":
		return r.read(path)
	case "-I":
		p.Includes = append(p.Includes, path)
		return checkFolder(path)
	case "-y":
		p.Libraries = append(p.Libraries, path)
		return checkFolder(path)
	}
	p.Files = append(p.Files, path)
	if _, err := os.Stat(path); err != nil {
		return textfile.Named(path, err)
	}
	return nil
}

var variable = regexp.MustCompile(`\$(\w+|\{\w+\}|\(\w+\))`)

// expand fills in $NAME, ${NAME} and $(NAME) from the environment.
func expand(word string) (_ string, err error) {
	word = variable.ReplaceAllStringFunc(word, func(use string) string {
		name := strings.Trim(use, "${}()")
		value, set := os.LookupEnv(name)
		if !set {
			err = fmt.Errorf("the environment has no variable %s", name)
		}
		return value
	})
	return word, err
}
