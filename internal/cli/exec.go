package cli

import (
	"bufio"
	"errors"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"github.com/kvdsim/kvdsim/internal/client"
	"github.com/kvdsim/kvdsim/internal/script"
	"github.com/kvdsim/kvdsim/internal/textfile"
)

func execCommand() *cli.Command {
	return &cli.Command{
		Name:      "exec",
		Usage:     "send operations from standard input through the model, and print the answers",
		ArgsUsage: "[CONFIG]",
		Description: `The store starts empty. Each line is one of these, and gets one line in answer:
  put KEY VALUE           ok, or full
  get KEY                 the value, or nil
  delete KEY              ok, or nil
  update KEY add 5        the vector as it was; also min, max, swap, cas OLD NEW
  update KEY add [1,2,3]  the same, element by element
  atomic KEY add 1        the first element as it was; it alone changes
  reduce KEY add 0        a number
  filter KEY nonzero      the elements that pass
A key or value is a word, "quoted text", 0x and hex digits, or a vector of
unsigned 32-bit numbers such as [1,0,3]. # starts a comment.

Example:
  kvdsim exec < examples/vectors.txt`,
		Flags:  []cli.Flag{setFlag()},
		Action: execScript,
	}
}

func execScript(c *cli.Context) error {
	if c.Args().First() == textfile.Stdin {
		return errors.New("exec reads its operations from standard input, so CONFIG can't come from there")
	}
	config, err := loadConfig(c)
	if err != nil {
		return err
	}
	if term.IsTerminal(int(os.Stdin.Fd())) {
		fmt.Fprintln(c.App.ErrWriter, "Type one operation a line. The answers follow the end of input (Ctrl-D).")
	}
	operations, err := script.Read(c.Context, textfile.Stdin)
	if err != nil {
		return err
	}
	answers, err := client.Exec(c.Context, config, operations)
	w := bufio.NewWriter(c.App.Writer)
	for i, answer := range answers {
		fmt.Fprintln(w, script.Answer(&operations[i], answer))
	}
	return errors.Join(err, w.Flush())
}
