package drive

import "math"

const (
	// windowTries is how many windows are probed before the last of them is kept.
	windowTries = 8
	// firstGuess is the share of Little's law to start from. The bursts of a generous window overstate the need.
	firstGuess = 0.85
	// leastGrowth is the step from one try to the next, to which twice the idle share is added.
	leastGrowth = 1.04
	// farEnough ends the search at this multiple of Little's law. Where two resources take turns to bind, no try may pass.
	farEnough = 1.2
	// slack and clearlyIdle are losses of the bottleneck's utilisation: one that is accepted, and one that never is.
	slack, clearlyIdle = 0.003, 0.03
	// rateNoise is how much the throughput of two probes can differ by chance.
	rateNoise = 0.08
	// sameRate is a loss of throughput so small that an idle resource is taken not to be the bottleneck after all.
	sameRate = 0.01
	// fewMerges is the share of all operations that may go unmerged for lack of company in the station. Up to as much throughput is lost.
	fewMerges = 0.01
)

// LongestWarmUp bounds the operations before a measurement, given a generous window:
// four of those to settle and probe, three for each try, and one to spare.
func LongestWarmUp(generous int) int { return (5 + 3*windowTries) * generous }

// Probe is what a short stretch of a closed loop showed.
type Probe struct {
	// Rate is in operations a second, and Busy is the utilisation of the resource that binds.
	Rate, Busy float64
	// AtWork, if known, is how many operations were at work rather than queued.
	AtWork float64
	// Filled is the share of the stations that was in use, and Spared the share of the operations that
	// merging kept from the bottleneck. An emptier station merges fewer, however busy that is.
	Filled, Spared float64
}

// WindowSearch finds, during a warm-up, a window that keeps the bottleneck as busy
// as a generous one does. Any more would only queue, and add to the latency.
// It starts from Little's law, and grows the window until that holds.
type WindowSearch struct {
	generous Probe
	atWork   float64
	window   float64
	tries    int
}

// NewWindowSearch takes a probe under a generous window, and how many operations were then at work rather than queued.
func NewWindowSearch(generous Probe, atWork float64) *WindowSearch {
	return &WindowSearch{generous: generous, atWork: atWork, window: firstGuess * atWork}
}

// Window returns the window to try.
func (s *WindowSearch) Window() int { return int(math.Ceil(s.window)) }

// Accepts takes a probe under that window. If it returns false, there is another to try.
func (s *WindowSearch) Accepts(p Probe) bool {
	s.tries++
	idle, limit := s.generous.Busy-p.Busy, math.Inf(1)
	if idle < clearlyIdle || p.Rate >= s.generous.Rate*(1-sameRate) {
		limit = farEnough * s.atWork
	}
	asGood := idle <= slack && p.Rate >= s.generous.Rate*(1-rateNoise) && s.mergesEnough(p)
	if asGood && s.tries == 1 && 0 < p.AtWork && p.AtWork < s.window {
		// Even the first guess left some only queueing, so the bursts had misled it. Start again from this calmer probe.
		s.atWork, s.window = p.AtWork, firstGuess*p.AtWork
		return false
	}
	if asGood || s.tries == windowTries || s.window >= limit {
		return true
	}
	s.window = min(s.window*(leastGrowth+2*max(idle, 0)), limit)
	return false
}

func (s *WindowSearch) mergesEnough(p Probe) bool {
	return s.generous.Spared*(s.generous.Filled-p.Filled) <= fewMerges*s.generous.Filled
}
