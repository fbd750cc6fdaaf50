package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/kvdsim/kvdsim/internal/sweep"
)

// watchSignals returns a context that ends on Ctrl-C, on SIGTERM, and on a hang-up unless nohup ignores those.
func watchSignals() (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	stops, hangUps := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Notify(stops, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) {
		signal.Notify(hangUps, syscall.SIGHUP)
	}
	// A closed pipe becomes a write error, so that temporary files are still removed.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	go func() {
		select {
		case <-stops:
			cancel(nil)
		case <-hangUps:
			cancel(sweep.ErrHangUp)
		case <-ctx.Done():
		}
		// A second Ctrl-C kills at once. A second hang-up does not: both the terminal and the shell send one.
		signal.Stop(stops)
	}()
	return ctx, func() { cancel(nil) }
}
