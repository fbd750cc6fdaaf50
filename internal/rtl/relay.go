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
	"github.com/kvdsim/kvdsim/internal/station"
)

// relay is a running simulation that answers one transaction at a time, over its standard input and output.
type relay struct {
	w        *workshop
	cmd      *exec.Cmd
	ctx      context.Context
	kill     context.CancelCauseFunc
	watchdog *time.Timer
	to       io.Writer
	from     *bufio.Reader
	said     tool.Excerpt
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
}

// ask returns the design's answer to a transaction.
func (r *relay) ask(question *big.Int) (answer *big.Int, cost station.Cycles, err error) {
	r.watchdog.Reset(r.w.Timeout)
	defer r.watchdog.Stop()
	r.line = append(question.Append(r.line[:0], 16), '\n')
	_, _ = r.to.Write(r.line) // if the simulator is gone, its output says why
	for {
		line, err := r.from.ReadSlice('\n')
		if _, ours, found := bytes.Cut(line, marker); found && err == nil {
			return r.parse(strings.Fields(string(ours)))
		}
		_, _ = r.said.Write(line) // it can't fail
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return nil, cost, r.ended()
		}
	}
}

var relayFailures = map[string]Failure{
	"handshake": {Kind: "unknown", Message: "X or Z on in_ready or out_valid"},
	"unknown":   {Kind: "unknown", Message: "X or Z on an output"},
	"extra":     {Kind: "extra", Message: "an extra output: out_valid is high with no input to answer"},
	"missing":   {Kind: "missing", Message: "the design never answers a transaction"},
}

func (r *relay) parse(words []string) (answer *big.Int, cost station.Cycles, err error) {
	if len(words) == 3 {
		latency, errLatency := strconv.ParseUint(words[0], 10, 24)
		interval, errInterval := strconv.ParseUint(words[1], 10, 24)
		if answer, ok := new(big.Int).SetString(words[2], 16); ok && errLatency == nil && errInterval == nil {
			return answer, station.Cycles{Latency: int(latency), Interval: int(interval)}, nil
		}
	}
	f, known := relayFailures[strings.Join(words, " ")]
	if !known {
		f = Failure{Kind: "finished", Message: fmt.Sprintf("the simulation printed %q in place of an answer", strings.Join(words, " "))}
	}
	f.Output = r.w.Restore(r.said.String())
	return nil, cost, &f
}

func (r *relay) ended() error {
	said := r.w.Restore(r.said.String())
	switch cause := context.Cause(r.ctx); {
	case errors.Is(cause, tool.ErrTimeout):
		return &Failure{Kind: "timeout", Output: said, Message: fmt.Sprintf("the design hangs the simulator: it gave no answer within the wall-clock limit of %v", r.w.Timeout)}
	case cause != nil:
		return cause
	}
	return &Failure{Kind: "finished", Output: said, Message: "the simulation ended early; does the design call $finish, $stop or $fatal?"}
}
