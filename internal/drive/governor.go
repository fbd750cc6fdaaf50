package drive

import "github.com/kvdsim/kvdsim/hw"

const (
	// backlogShare is the part of the latency that a governed window spends waiting.
	backlogShare = 0.25
	// leastStep keeps one bad round trip from taking more than half the window.
	leastStep   = 0.5
	leastWindow = 8
)

// Governor sizes a closed loop's window all through a run: one that is measured whole, and
// so has no warm-up to search in, or one whose workload changes as it goes. Once per round trip it
// scales the window so that a quarter of the latency is backlog: time spent
// waiting for a wire or the decoder. That keeps the bottleneck fed.
type Governor struct {
	generator        *Generator
	limit, maxBytes  int // as the generator had them
	started          bool
	replies          int
	latency, backlog hw.Time // of the replies since the last step
	inSystem         func() hw.Time
	inSystemAtStep   hw.Time
}

// Govern takes over a generator's limits. Until the first reply they are the given
// operations and bytes. inSystem returns all the backlog so far that replies don't show.
func Govern(g *Generator, operations, bytes int, inSystem func() hw.Time) *Governor {
	v := &Governor{generator: g, limit: g.Window, maxBytes: g.MaxBytes, inSystem: inSystem, started: bytes >= g.MaxBytes}
	g.Window, g.MaxBytes = min(g.Window, operations), min(g.MaxBytes, bytes)
	return v
}

// Observe takes one reply: its latency, and how long it waited for the wire.
func (v *Governor) Observe(latency, backlog hw.Time) {
	g := v.generator
	if !v.started {
		v.started = true
		g.Window, g.MaxBytes = max(g.outstanding, leastWindow), v.maxBytes
	}
	v.latency += latency
	v.backlog += backlog
	v.replies++
	if v.replies < g.Window {
		return
	}
	inSystem := v.inSystem()
	share := float64(v.backlog+inSystem-v.inSystemAtStep) / float64(v.latency)
	factor := max((1-share)/(1-backlogShare), leastStep)
	g.Window = min(max(int(float64(g.Window)*factor+0.5), leastWindow), v.limit)
	v.replies, v.latency, v.backlog, v.inSystemAtStep = 0, 0, 0, inSystem
}
