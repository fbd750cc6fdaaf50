package hw

import (
	"errors"
	"fmt"
	"strings"

	"github.com/sarchlab/akita/v5/sim/timing"
)

// withPlace adds the file and line to the error of a run that panicked, for the author of a block or a scheme.
func withPlace(err error) error {
	broken, ok := errors.AsType[*timing.PanicError](err)
	if !ok {
		return err
	}
	// A frame is a line with its function, and one with its place.
	_, below, _ := strings.Cut(string(broken.Stack), "\npanic(")
	lines := strings.Split(below, "\n")
	for i := 2; i+1 < len(lines); i += 2 {
		if !strings.HasPrefix(lines[i], "runtime.") && !strings.HasPrefix(lines[i], "internal/") {
			place, _, _ := strings.Cut(strings.TrimSpace(lines[i+1]), " +0x")
			return fmt.Errorf("%w, at %s", err, place)
		}
	}
	return err
}
