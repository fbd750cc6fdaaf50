package cli

import (
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const progressSteps = 1000

// progress shows a bar with the time left if standard error is a terminal, and
// otherwise a line now and then. Its methods may be called from any goroutine.
type progress struct {
	shown bool
	mu    sync.Mutex
	phase string
	bar   *progressbar.ProgressBar
	log   *progressLog
}

func newProgress() *progress {
	return &progress{shown: term.IsTerminal(int(os.Stderr.Fd())) && os.Getenv("TERM") != "dumb", log: newProgressLog(os.Stderr)}
}

// update shows the share done of a phase. A new phase starts a new estimate of the time left.
func (p *progress) update(phase string, done float64) {
	if !p.shown {
		p.log.update(phase, done)
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar == nil || phase != p.phase {
		p.erase()
		p.phase = phase
		p.bar = progressbar.NewOptions(progressSteps,
			progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(phase),
			progressbar.OptionSetWidth(30), progressbar.OptionSetPredictTime(true),
			progressbar.OptionSetRenderBlankState(true), progressbar.OptionThrottle(100*time.Millisecond))
	}
	// The last step would finish the bar for good, and a phase may start over.
	_ = p.bar.Set(min(max(int(done*progressSteps), 0), progressSteps-1)) // a bar that can't be drawn harms no result
}

// clear removes the bar. Call it before printing anything else; the next update draws it again.
func (p *progress) clear() {
	p.log.pause()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
}

func (p *progress) erase() {
	if p.bar != nil {
		_ = p.bar.Clear() // as in update
	}
}
