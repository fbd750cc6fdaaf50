package station

// StandIn decides in place of a Station, with the same methods, and says
// how long each decision took. An error ends the run.
type StandIn interface {
	Admit(e *Entry[any]) (owner bool, cost Cycles, err error)
	Complete(slot uint32, size int)
	Next(slot uint32) (Action, *Entry[any], Cycles, error)
}

// Cycles is the cost of a decision. The first cycle of its
// latency is part of kvproc.loop_cycles, or of the cycle of forwarding.
type Cycles struct {
	// Latency runs from the question to the answer.
	Latency int
	// Interval runs from the question until the next one can be taken.
	Interval int
	// SharedPort says that the design can't admit and serve in the same cycle, so each waits for the other.
	SharedPort bool
}
