//go:build unix

package tool

import (
	"context"
	"errors"
	"io"
	"os"
	"testing"
	"time"
)

func TestEndingAChildEndsItsChildren(t *testing.T) {
	from, to, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	cmd := (&Folder{Dir: t.TempDir()}).Command(ctx, "sh", "-c", "sleep 120 & echo; wait")
	cmd.Stdout = to
	if err := errors.Join(cmd.Start(), to.Close(), from.SetReadDeadline(time.Now().Add(time.Minute))); err != nil {
		t.Fatal(err)
	}
	if _, err := from.Read(make([]byte, 1)); err != nil {
		t.Fatal(err)
	}
	cancel()
	// The pipe ends only when sleep, which holds it too, is gone.
	if _, err := io.ReadAll(from); err != nil || cmd.Wait() == nil {
		t.Errorf("the grandchild lives on: %v", err)
	}
}
