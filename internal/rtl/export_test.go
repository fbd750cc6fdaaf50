package rtl

import (
	"testing"

	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

// ShortenTheLongRound is for a test of something else.
func ShortenTheLongRound(t *testing.T) {
	before := longLength[Icarus]
	longLength[Icarus] = 100
	t.Cleanup(func() { longLength[Icarus] = before })
}

// Checker returns a function that checks one text after another in place of a design's only file, and writes the vectors once.
func Checker(t *testing.T, set *vectors.Set, d Design) func(source string) error {
	t.Helper()
	w, err := newWorkshop(t.Context(), d)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(w.Close)
	c := &check{workshop: w, set: set, report: &Report{}}
	if err := c.prepare(t.Context()); err != nil {
		t.Fatal(err)
	}
	return func(source string) error {
		if err := w.Write(w.Compiled[0], []byte(source)); err != nil {
			return err
		}
		if err := w.buildFolder(t.Context(), "-O0"); err != nil {
			return err
		}
		return c.playAll(t.Context(), longLength[w.Simulator])
	}
}
