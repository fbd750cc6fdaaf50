package cli

import (
	"fmt"
	"io"
	"sync"
	"time"
)

// The pause between two lines grows with the time so far, so that a week's log stays short.
const (
	shortestLogPause = 10 * time.Second
	longestLogPause  = 10 * time.Minute
)

// progressLog writes a line now and then, for a pipe or a file. A timer
// drives it, so that a step which takes an hour shows that it is alive.
type progressLog struct {
	w  io.Writer
	mu sync.Mutex
	// timer is nil while the log is paused.
	timer      *time.Timer
	start, due time.Time

	phase string
	done  float64
	// The phase had got as far as doneFirst when it was first seen, at phaseStart.
	phaseStart time.Time
	doneFirst  float64
}

func newProgressLog(w io.Writer) *progressLog {
	now := time.Now()
	return &progressLog{w: w, start: now, due: now.Add(shortestLogPause)}
}

func (l *progressLog) update(phase string, done float64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if phase != l.phase || done < l.done {
		l.phase, l.phaseStart, l.doneFirst = phase, time.Now(), done
	}
	l.done = done
	if l.timer == nil {
		l.timer = time.AfterFunc(time.Until(l.due), l.write)
	}
}

// pause ends the lines until the next update.
func (l *progressLog) pause() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.timer != nil {
		l.timer.Stop()
		l.timer = nil
	}
}

func (l *progressLog) write() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.timer == nil {
		return
	}
	elapsed := time.Since(l.start)
	line := fmt.Sprintf("%s: %.0f%% after %v", printable(l.phase), 100*min(max(l.done, 0), 1), elapsed.Round(time.Second))
	if gained := l.done - l.doneFirst; gained >= 0.01 && l.done < 1 {
		left := time.Duration(float64(time.Since(l.phaseStart)) * (1 - l.done) / gained)
		line += fmt.Sprintf(", about %v left", left.Round(time.Second))
	}
	fmt.Fprintln(l.w, line)
	pause := min(max(elapsed/4, shortestLogPause), longestLogPause)
	l.due = time.Now().Add(pause)
	l.timer.Reset(pause)
}
