package linecache

// Policy decides which lines a cache admits, and which they replace. It has no
// clock, so one policy serves the warm-up, the pilot runs and the timed cache.
//
// A policy may change the State of the lines that it is shown, and nothing else of
// them. It must not keep the slice.
type Policy interface {
	// Bits returns how much the policy stores: up to 16 bits of State with each line,
	// and shared bits on the chip for all lines together. Both are of the full-size design.
	Bits() (perLine int, shared int64)
	// Hit tells of an access to set[way].
	Hit(set []Way, way int, write bool)
	// Miss says whether to admit a line, and which way it then replaces. The line takes over that way's State.
	Miss(set []Way, line uint64, write bool) (way int, admit bool)
}

// Way is one place of a set, as a policy sees it.
type Way struct {
	// Line is the address in host memory of what it holds, divided by 64. A way is never empty.
	Line uint64
	// Dirty says that replacing it costs a write to host memory.
	Dirty bool
	// State is the policy's own. It starts as 0.
	State uint16
}

// Bypass stands for a way where a line is left in host memory.
const Bypass = -1

// MaxStateBits is the width of Way.State, and MaxWays the most ways of a set.
const (
	MaxStateBits = 16
	MaxWays      = 8
)

// Shape is the cache that a policy is built for.
type Shape struct {
	// Sets is how many sets are simulated, each of Ways lines.
	Sets uint64
	Ways int
	// Scale is sim.scale: the design has that many times the sets. Divide the size of a shared table by it.
	Scale int64
	// Seed is for the policy's random draws.
	Seed uint64
}

// Access plays one access on the metadata of a set's ways, by the policy. It returns the way that
// then holds the line, or Bypass. If a miss is admitted, replaced is what that way held.
func (t *Tags) Access(set uint64, ways []Metadata, tag uint64, write bool) (way int, hit bool, replaced Metadata) {
	shown := t.shown[:len(ways)]
	for i, m := range ways {
		shown[i] = Way{Line: t.Line(set, m.Tag()), Dirty: m&Dirty != 0, State: m.State()}
	}
	way, hit = Find(ways, tag)
	if hit {
		t.policy.Hit(shown, way, write)
	} else if victim, admit := t.policy.Miss(shown, t.Line(set, tag), write); admit {
		way, replaced = victim, ways[victim]
		ways[way] = Metadata(tag << 1)
	}
	if way != Bypass && write {
		ways[way] |= Dirty
	}
	if t.StateBits > 0 {
		for i := range ways {
			ways[i] = ways[i].withState(shown[i].State)
		}
	}
	return way, hit, replaced
}

// Find returns the way that has a tag, or Bypass.
func Find(ways []Metadata, tag uint64) (way int, found bool) {
	for i, m := range ways {
		if m.Tag() == tag {
			return i, true
		}
	}
	return Bypass, false
}
