package core

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"

	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
)

// simulator is one running copy of a Program.
type simulator struct {
	program  *Program
	ctx      context.Context
	kill     context.CancelCauseFunc
	cmd      *exec.Cmd
	watchdog *time.Timer
	said     tool.Excerpt

	to, from *os.File
	answers  *bufio.Reader
	unsent   []byte
	buffer   [messageSize]byte
}

func (p *Program) start(ctx context.Context) (*simulator, error) {
	s := &simulator{program: p}
	s.ctx, s.kill = context.WithCancelCause(ctx)
	s.cmd = p.folder.Command(s.ctx, p.path)
	s.watchdog = time.AfterFunc(p.timeout, func() { s.kill(tool.ErrTimeout) })
	s.watchdog.Stop()

	stdin, to, inErr := os.Pipe()
	from, stdout, outErr := os.Pipe()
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
	return s, nil
}

// stop ends the child. It may be called twice.
func (s *simulator) stop() {
	s.watchdog.Stop()
	s.kill(nil)
	_, _, _ = s.to.Close(), s.from.Close(), s.cmd.Wait() // the child was killed, and has no more to say
}

// send keeps a message for the next run.
func (s *simulator) send(m *message) { s.unsent = m.appendTo(s.unsent) }

// run sends the order to run, and calls each with every message of the answer.
func (s *simulator) run(order *message, each func(*message)) error {
	s.watchdog.Reset(s.program.timeout)
	defer s.watchdog.Stop()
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
