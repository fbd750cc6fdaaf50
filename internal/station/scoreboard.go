package station

// Scoreboard is what stands in for the station when out-of-order execution is
// off. Operations that share a slot may overlap; one that needs it alone stalls
// the pipeline until the slot is empty, and stalls those that come after it.
type Scoreboard struct {
	// users counts the sharers of each slot, or is -1 while one has it alone.
	users []int32
}

// NewScoreboard returns an empty scoreboard.
func NewScoreboard(slots int) *Scoreboard { return &Scoreboard{users: make([]int32, slots)} }

// Enter returns false if the operation must stall.
func (s *Scoreboard) Enter(slot uint32, alone bool) bool {
	switch users := &s.users[slot]; {
	case *users < 0 || alone && *users > 0:
		return false
	case alone:
		*users = -1
	default:
		*users++
	}
	return true
}

// Leave ends an operation that entered.
func (s *Scoreboard) Leave(slot uint32) { s.users[slot] = max(s.users[slot]-1, 0) }
