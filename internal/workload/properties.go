package workload

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/magiconair/properties"

	"github.com/kvdsim/kvdsim/internal/textfile"
)

const maxPropertyFile = 1 << 20

// propertyFile is a Java property file, with names in lower case. Its getters
// keep the first error.
type propertyFile struct {
	name   string
	names  []string
	values map[string]string
	lines  map[string]int
	// used holds every name that a getter asked for.
	used []string
	err  error
}

func readProperties(ctx context.Context, name string) (*propertyFile, error) {
	text, err := textfile.Read(ctx, name, maxPropertyFile)
	if err != nil {
		return nil, err
	}
	return parseProperties(textfile.DisplayName(name), string(text))
}

// parseProperties hands the library one entry at a time, to learn each one's line.
func parseProperties(name, text string) (*propertyFile, error) {
	f := &propertyFile{name: name, values: map[string]string{}, lines: map[string]int{}}
	loader := properties.Loader{Encoding: properties.UTF8, DisableExpansion: true}
	lines := strings.Split(strings.ReplaceAll(text, "\u00a0", " "), "\n")
	for i := 0; i < len(lines); i++ {
		first := i
		if line := strings.TrimSpace(lines[i]); line == "" || line[0] == '#' || line[0] == '!' {
			continue
		}
		for i+1 < len(lines) && (len(lines[i])-len(strings.TrimRight(lines[i], `\`)))%2 == 1 {
			i++
		}
		entry, err := loader.LoadBytes([]byte(strings.Join(lines[first:i+1], "\n") + "\n"))
		if err != nil {
			reason := strings.TrimPrefix(err.Error(), "properties: Line 1: ")
			return nil, fmt.Errorf("%s:%d: not a property: %.100s", name, first+1, reason)
		}
		for key, value := range entry.Map() {
			key = strings.ToLower(key)
			if f.lines[key] == 0 {
				f.names = append(f.names, key)
			}
			value, _, _ = strings.Cut(value, "#")
			f.values[key], f.lines[key] = strings.Trim(value, " \t\"'"), first+1 // the last one wins, as in Java
		}
	}
	return f, nil
}

// place returns the file and the line of the first of the properties that is there.
func (f *propertyFile) place(names ...string) string {
	for _, name := range names {
		if line := f.lines[name]; line > 0 {
			return fmt.Sprintf("%s:%d", f.name, line)
		}
	}
	return f.name
}

func (f *propertyFile) fail(name, format string, args ...any) {
	if f.err == nil {
		f.err = fmt.Errorf("%s: %s: %s", f.place(name), name, fmt.Sprintf(format, args...))
	}
}

func (f *propertyFile) text(name, fallback string) string {
	f.used = append(f.used, name)
	if f.lines[name] == 0 {
		return fallback
	}
	return f.values[name]
}

// spelling returns the one of a property's names that the file has, or else the first.
func (f *propertyFile) spelling(names ...string) string {
	return names[max(slices.IndexFunc(names, func(name string) bool { return f.lines[name] > 0 }), 0)]
}

func (f *propertyFile) choice(name string, choices ...string) string {
	value := strings.ToLower(f.text(name, choices[0]))
	if !slices.Contains(choices, value) {
		f.fail(name, "%.40q is not one of %s", value, strings.Join(choices, ", "))
		return choices[0]
	}
	return value
}

// isTrue reads a property that is true unless the file says otherwise.
func (f *propertyFile) isTrue(name string) bool {
	value := f.choice(name, "true", "false", "1", "0")
	return value == "true" || value == "1"
}

func (f *propertyFile) number(name string, fallback, least, most float64) float64 {
	text := f.text(name, decimal(fallback))
	value, err := strconv.ParseFloat(text, 64)
	if ok := err == nil && value >= least && value <= most; !ok {
		f.fail(name, "%.40q is not a number from %s to %s", text, decimal(least), decimal(most))
		return fallback
	}
	return value
}

func (f *propertyFile) count(name string, fallback, least, most int64) int64 {
	value := f.number(name, float64(fallback), float64(least), float64(most))
	if value != math.Trunc(value) || looksGrouped.MatchString(f.values[name]) {
		f.fail(name, "%.40q is not a whole number in plain digits", f.values[name])
	}
	return int64(value)
}

func decimal(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
