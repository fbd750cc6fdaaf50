package core

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync/atomic"
	"time"

	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
)

// simulator is one running copy of a Program.
type simulator struct {
	program *Program
	ctx     context.Context
	kill    context.CancelCauseFunc
	cmd     *exec.Cmd
	said    tool.Excerpt
	// steps counts the starts and the ends of batches, so it is odd during one.
	steps atomic.Int64

	to, from *os.File
	answers  *bufio.Reader
	unsent   []byte
	buffer   [messageSize]byte
}

func (p *Program) start(ctx context.Context) (*simulator, error) {
	s := &simulator{program: p}
	s.ctx, s.kill = context.WithCancelCause(ctx)
	s.cmd = p.folder.Command(s.ctx, p.path)

	stdin, to, inErr := tool.Pipe()
	from, stdout, outErr := tool.Pipe()
	s.to, s.from, s.answers = to, from, bufio.NewReaderSize(from, 1<<16)
	err := errors.Join(inErr, outErr)
	if err == nil {
		s.cmd.Stdin, s.cmd.Stdout, s.cmd.Stderr = stdin, stdout, &s.said
		err = s.cmd.Start()
	}
	_, _ = stdin.Close(), stdout.Close() // the child has its own
	if err != nil {
		s.stop()
		return nil, fmt.Errorf("the simulator of the core did not start: %w", err)
	}
	go s.watch()
	return s, nil
}

// watch kills the child once a batch has taken the timeout. A timer for each batch would wake a thread each time.
func (s *simulator) watch() {
	const looks = 8 // in one timeout
	ticker := time.NewTicker(max(s.program.timeout/looks, 1))
	defer ticker.Stop()
	for seen, same := int64(0), 0; same < looks; {
		select {
		case <-s.ctx.Done():
			return
		case <-ticker.C:
		}
		same++
		if now := s.steps.Load(); now != seen || now%2 == 0 {
			seen, same = now, 0
		}
	}
	s.kill(tool.ErrTimeout)
}

// stop ends the child. It may be called twice.
func (s *simulator) stop() {
	s.kill(nil)
	_, _, _ = s.to.Close(), s.from.Close(), s.cmd.Wait() // the child was killed, and has no more to say
}

// send keeps a message for the next run.
func (s *simulator) send(m *message) { s.unsent = m.appendTo(s.unsent) }

// run sends the order to run, and calls each with every message of the answer.
func (s *simulator) run(order *message, each func(*message)) error {
	s.steps.Add(1)
	defer s.steps.Add(1)
	s.send(order)
	_, err := s.to.Write(s.unsent)
	s.unsent = s.unsent[:0]
	for m := order; err == nil && m.kind != doneKind; {
		if _, err = io.ReadFull(s.answers, s.buffer[:]); err == nil {
			m.parse(&s.buffer)
			each(m)
		}
	}
	if err == nil {
		return nil
	}
	switch cause := context.Cause(s.ctx); {
	case errors.Is(cause, tool.ErrTimeout):
		return s.failure("timeout", "the simulator was killed after %v on one batch of cycles", s.program.timeout)
	case cause != nil:
		return cause
	}
	return s.failure("stopped", "the simulator ended in the middle of the run")
}

// failure ends the child, and returns an error that has what it printed.
func (s *simulator) failure(kind, format string, args ...any) error {
	s.stop()
	return &rtl.Failure{Kind: kind, Message: fmt.Sprintf(format, args...), Output: s.program.folder.Restore(s.said.String())}
}
