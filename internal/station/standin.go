package station

// StandIn decides in place of a Station, and has a clock: it is given its
// questions as they arise, and answers in later cycles. An error ends the run.
type StandIn interface {
	// Admit queues an operation for the station.
	Admit(e *Entry[any])
	// Complete is as for a Station, and travels with the slot's next serve.
	Complete(slot uint32, size int)
	// Serve queues the question of what to do next for a slot.
	Serve(slot uint32)
	// Step passes some idle cycles, and then one in which the oldest serve and the oldest admit are on offer.
	// It returns the decisions that are out after that cycle, which are valid until the next Step.
	Step(idle int) ([]Decision, error)
	// Pending counts the questions that have no decision yet.
	Pending() Pending
}

// Pending is the questions of a StandIn.
type Pending struct {
	// Admits and Serves have not been taken.
	Admits, Serves int
	// Transactions have been taken, and not answered.
	Transactions int
}

// Decision answers one question.
type Decision struct {
	// Admitted is set if the question was an admit, and Owns if that made it its slot's owner.
	Admitted *Entry[any]
	Owns     bool
	// Otherwise the question was a serve of Owner's slot, and Action applies to Target.
	Owner  *Entry[any]
	Action Action
	Target *Entry[any]
}
