package cli

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestPipedWorkShowsALineNowAndThen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		log := newProgressLog(&out)
		log.update("computing", 0)
		time.Sleep(9 * time.Second)
		log.update("computing", 0.25)
		time.Sleep(24 * time.Hour)
		log.pause()
		lines := strings.Split(out.String(), "\n")
		// A day has 144 of the longest pauses, and about 20 shorter ones come first.
		if lines[0] != "computing: 25% after 10s, about 30s left" || len(lines) < 144 || len(lines) > 180 {
			t.Errorf("%d lines, the first %q", len(lines), lines[0])
		}
		time.Sleep(time.Hour)
		if strings.Count(out.String(), "\n") != len(lines)-1 {
			t.Error("it went on after the pause")
		}
	})
}
