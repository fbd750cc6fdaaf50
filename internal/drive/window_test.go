package drive

import "testing"

// The link is full from 80 operations on, and the bursts of a generous window make it look like 140.
func TestAFirstGuessThatOnlyQueuesIsMadeAgain(t *testing.T) {
	search := NewWindowSearch(Probe{Rate: 1, Busy: 1}, 140)
	for {
		busy := min(float64(search.Window())/80, 1)
		if search.Accepts(Probe{Rate: busy, Busy: busy, AtWork: 80 * busy}) {
			break
		}
	}
	if got := search.Window(); got < 80 || got > 96 {
		t.Errorf("a window of %d, where 80 is enough", got)
	}
}

// The first burst filled the wire, but it is memory that binds, at a rate just under that of the generous probe.
func TestASearchDoesNotChaseAResourceThatOnlySeemedToBind(t *testing.T) {
	search := NewWindowSearch(Probe{Rate: 69.4, Busy: 1}, 540)
	for {
		share := min(float64(search.Window())/540, 1)
		if search.Accepts(Probe{Rate: 69.1 * share, Busy: 0.93 * share, AtWork: 540 * share}) {
			break
		}
	}
	if got := search.Window(); got < 540 || got > 700 {
		t.Errorf("a window of %d, where 540 is enough", got)
	}
}
