// Package script is the text of kvdsim exec: one operation of KV-Direct's
// Table 1 on each line, and one answer for each. docs/exec.md gives the syntax.
package script

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/kvdsim/kvdsim/internal/client"
	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/textfile"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// Limits of a script. A line has room for the largest value, in hex or as a vector.
const (
	maxSize     = 64 << 20
	maxLine     = 4 << 20
	maxCommands = 1_000_000
)

// Read returns the commands of a file, or an error that names its first bad line.
func Read(ctx context.Context, name string) ([]client.Command, error) {
	f, err := textfile.Open(ctx, name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var commands []client.Command
	lines, size := f.Lines(maxLine), 0
	for lines.Next() {
		command, err := parse(string(lines.Bytes()))
		if err != nil {
			return nil, lines.Errorf("%w", err)
		}
		if command != nil {
			commands = append(commands, *command)
		}
		size += len(lines.Bytes()) + 1
		if size > maxSize || len(commands) > maxCommands {
			return nil, lines.Errorf("the script is past the limit of %d MiB or %d operations", maxSize>>20, maxCommands)
		}
	}
	return commands, lines.Err()
}

var verbs = map[string]struct {
	code  wire.Code
	usage string
}{
	"get":    {wire.Get, "get KEY"},
	"put":    {wire.Put, "put KEY VALUE, with quotes around text that has spaces"},
	"delete": {wire.Delete, "delete KEY"},
	"atomic": {wire.UpdateScalar, "atomic KEY FUNCTION NUMBER"},
	"update": {wire.UpdateVector, "update KEY FUNCTION NUMBER, or with a [vector] for the number"},
	"reduce": {wire.Reduce, "reduce KEY FUNCTION NUMBER"},
	"filter": {wire.Filter, "filter KEY FUNCTION"},
}

// parse returns the command on a line, or nil if it has none.
func parse(line string) (*client.Command, error) {
	words, err := split(line)
	if err != nil || len(words) == 0 {
		return nil, err
	}
	verb, ok := verbs[strings.ToLower(words[0].text)]
	if !ok {
		return nil, fmt.Errorf("%.40q is not one of get, put, delete, update, atomic, reduce and filter", words[0].text)
	}
	c := &client.Command{Code: verb.code}
	switch {
	case (c.Code == wire.Get || c.Code == wire.Delete) && len(words) == 2:
	case c.Code == wire.Put && len(words) == 3:
		c.Value, err = words[2].bytes()
	case c.Code >= wire.UpdateScalar && len(words) >= 3:
		err = setFunction(c, words[2].text, words[3:])
	default:
		return nil, errors.New("write " + verb.usage)
	}
	if err == nil {
		c.Key, err = words[1].bytes()
	}
	if err != nil {
		return nil, err
	}
	return c, client.CheckCommand(c)
}

func setFunction(c *client.Command, name string, operands []word) (err error) {
	if c.Func, err = lambda.Find(name[:min(len(name), 256)]); err != nil {
		return err
	}
	f := lambda.All()[c.Func]
	want := f.Operands
	if c.Code == wire.Reduce {
		want = max(want, 1) // the first is the value to start from
	}
	if len(operands) != want {
		return fmt.Errorf("%s takes %s here, not %d", f.Name, []string{"no number", "1 number", "2 numbers"}[min(want, 2)], len(operands))
	}
	if c.Code == wire.UpdateVector && want == 1 && operands[0].isVector() {
		c.Code = wire.UpdateEach
		c.Value, err = operands[0].bytes()
		return err
	}
	for _, operand := range operands {
		if c.Value, err = appendElement(c.Value, operand.text); err != nil {
			return err
		}
	}
	return nil
}
