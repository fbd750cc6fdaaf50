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
