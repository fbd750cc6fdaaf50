package rtl

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"
)

var errTimeout = errors.New("it took too long")

// command returns a child in the folder that dies with all its own children when ctx ends.
func (w *workshop) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	// A killed compiler leaves its temporary files behind, so they too go in the folder.
	cmd.Dir, cmd.Env = w.dir, append(os.Environ(), "TMPDIR="+w.dir, "TMP="+w.dir, "MAKEFLAGS=")
	cmd.WaitDelay = 2 * time.Second
	killAsGroup(cmd)
	return cmd
}

// run returns what a child printed, and errTimeout if it had to be killed at the limit.
func (w *workshop) run(ctx context.Context, limit time.Duration, program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, limit, errTimeout)
	defer cancel()
	var said excerpt
	cmd := w.command(ctx, program, args...)
	cmd.Stdout, cmd.Stderr = &said, &said
	err := cmd.Run()
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return w.restore.Replace(said.String()), err
}

// exited reports whether err is that of a child which ran and failed.
func exited(err error) bool {
	_, ok := errors.AsType[*exec.ExitError](err)
	return ok
}

// excerpt keeps the start and the end of a child's output, which may be endless.
type excerpt struct {
	mu         sync.Mutex
	head, tail []byte
	cut        bool
}

func (e *excerpt) Write(p []byte) (int, error) {
	const headSize, tailSize = 2000, 1000
	e.mu.Lock()
	defer e.mu.Unlock()
	n := min(len(p), headSize-len(e.head))
	e.head, e.tail = append(e.head, p[:n]...), append(e.tail, p[n:]...)
	if over := len(e.tail) - tailSize; over > 0 {
		e.tail, e.cut = e.tail[over:], true
	}
	return len(p), nil
}

func (e *excerpt) String() string {
	e.mu.Lock()
	defer e.mu.Unlock()
	gap := ""
	if e.cut {
		gap = "\n...\n"
	}
	return strings.TrimSpace(strings.ToValidUTF8(string(e.head)+gap+string(e.tail), "?"))
}

// quoted sets a tool's output off from our own message before it.
func quoted(said string) string {
	if said == "" {
		return ""
	}
	return "\n  | " + strings.ReplaceAll(said, "\n", "\n  | ")
}
