package tool

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"
)

// ErrTimeout is the error of a child that had to be killed at its limit.
var ErrTimeout = errors.New("it took too long")

// Command returns a child in the folder that dies with all its own children when ctx ends.
func (f *Folder) Command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	// A killed compiler leaves its temporary files behind, so they too go in the folder.
	cmd.Dir, cmd.Env = f.Dir, append(os.Environ(), "TMPDIR="+f.Dir, "TMP="+f.Dir, "MAKEFLAGS=")
	cmd.WaitDelay = 2 * time.Second
	killAsGroup(cmd)
	return cmd
}

// Run returns what a child printed, and ErrTimeout if it had to be killed at the limit.
func (f *Folder) Run(ctx context.Context, limit time.Duration, program string, args ...string) (string, error) {
	var said Excerpt
	err := f.RunInto(ctx, &said, limit, program, args...)
	return f.Restore(said.String()), err
}

// RunInto is Run with all that the child prints going to a writer.
func (f *Folder) RunInto(ctx context.Context, said io.Writer, limit time.Duration, program string, args ...string) error {
	ctx, cancel := context.WithTimeoutCause(ctx, limit, ErrTimeout)
	defer cancel()
	cmd := f.Command(ctx, program, args...)
	cmd.Stdout, cmd.Stderr = said, said
	err := cmd.Run()
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return err
}

// Exited reports whether err is that of a child which ran and failed.
func Exited(err error) bool {
	_, ok := errors.AsType[*exec.ExitError](err)
	return ok
}

// Excerpt keeps the start and the end of a child's output, which may be endless.
type Excerpt struct {
	mu         sync.Mutex
	head, tail []byte
	cut        bool
}

func (e *Excerpt) Write(p []byte) (int, error) {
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

func (e *Excerpt) String() string {
	e.mu.Lock()
	defer e.mu.Unlock()
	gap := ""
	if e.cut {
		gap = "\n...\n"
	}
	return strings.TrimSpace(strings.ToValidUTF8(string(e.head)+gap+string(e.tail), "?"))
}

// Quoted sets a tool's output off from our own message before it.
func Quoted(said string) string {
	if said == "" {
		return ""
	}
	return "\n  | " + strings.ReplaceAll(said, "\n", "\n  | ")
}
