package rtl

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/kvdsim/kvdsim/internal/rtl/tool"
)

// relay is a running simulation that is clocked a cycle at a time, over its standard input and output.
type relay struct {
	w        *workshop
	cmd      *exec.Cmd
	ctx      context.Context
	kill     context.CancelCauseFunc
	watchdog *time.Timer
	to       io.Writer
	from     *bufio.Reader
	said     transcript
	line     []byte
}

// marker sets the relay's lines apart from what the design prints.
var marker = []byte("@kvdsim ")

func (w *workshop) startRelay(ctx context.Context) (*relay, error) {
	r := &relay{w: w}
	r.ctx, r.kill = context.WithCancelCause(ctx)
	program, args := w.simulation(randomBits)
	r.cmd = w.Command(r.ctx, program, args...)
	r.cmd.Stderr = &r.said
	to, errTo := r.cmd.StdinPipe()
	from, errFrom := r.cmd.StdoutPipe()
	err := errors.Join(errTo, errFrom)
	if err == nil {
		err = r.cmd.Start()
	}
	if err != nil {
		r.kill(nil)
		return nil, err
	}
	r.to, r.from = to, bufio.NewReader(from)
	r.watchdog = time.AfterFunc(w.Timeout, func() { r.kill(tool.ErrTimeout) })
	return r, nil
}

func (r *relay) close() {
	r.watchdog.Stop()
	r.kill(nil)
	_ = r.cmd.Wait() // it was killed, as intended
	r.said.passOnWarning(r.w)
}

// cycle is what a design did in one cycle.
type cycle struct {
	taken bool
	// answer was given within the cycle, and nextAnswer is out after its edge. Either may be nil.
	answer, nextAnswer *big.Int
}

// step runs some idle cycles, and then one with the inputs on offer, unless they are nil.
func (r *relay) step(idle int, inputs *big.Int) (cycle, error) {
	r.watchdog.Reset(r.w.Timeout)
	defer r.watchdog.Stop()
	r.line = strconv.AppendInt(r.line[:0], int64(idle), 10)
	if inputs == nil {
		r.line = append(r.line, " 0 0\n"...)
	} else {
		r.line = append(inputs.Append(append(r.line, " 1 "...), 16), '\n')
	}
	_, _ = r.to.Write(r.line) // if the simulator is gone, its output says why
	for {
		line, err := r.from.ReadSlice('\n')
		theirs, ours, found := bytes.Cut(line, marker)
		_, _ = r.said.Write(theirs) // it can't fail
		if found && err == nil {
			if f := r.said.assertion(r.w); f != nil {
				return cycle{}, f
			}
			return r.parse(strings.Fields(string(ours)))
		}
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return cycle{}, r.ended()
		}
	}
}

var relayFailures = map[string]Failure{
	"handshake": {Kind: "unknown", Message: "X or Z on in_ready or out_valid"},
	"unknown":   {Kind: "unknown", Message: "X or Z on an output"},
	"extra":     {Kind: "extra", Message: "an extra output: out_valid is high with no input to answer"},
	"unstable":  {Kind: "unstable", Message: "an answer was withdrawn before out_ready took it"},
}

func (r *relay) parse(words []string) (cycle, error) {
	if len(words) == 5 {
		answer, okAnswer := new(big.Int).SetString(words[2], 16)
		next, okNext := new(big.Int).SetString(words[4], 16)
		c := cycle{taken: words[0] == "1"}
		if words[1] == "1" {
			c.answer = answer
		}
		if words[3] == "1" {
			c.nextAnswer = next
		}
		if okAnswer && okNext {
			return c, nil
		}
	}
	f, known := relayFailures[strings.Join(words, " ")]
	if !known {
		f = Failure{Kind: "finished", Message: fmt.Sprintf("the simulation printed %q in place of an answer", strings.Join(words, " "))}
	}
	f.Output = r.w.Restore(r.said.String())
	return cycle{}, &f
}

func (r *relay) ended() error {
	said := r.w.Restore(r.said.String())
	switch cause := context.Cause(r.ctx); {
	case errors.Is(cause, tool.ErrTimeout):
		return &Failure{Kind: "timeout", Output: said, Message: fmt.Sprintf("the design hangs the simulator: it gave no answer within the wall-clock limit of %v", r.w.Timeout)}
	case cause != nil:
		return cause
	}
	if f := r.said.assertion(r.w); f != nil {
		return f
	}
	return &Failure{Kind: "finished", Output: said, Message: "the simulation ended early; does the design call $finish or $stop?"}
}
