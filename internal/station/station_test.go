package station

import (
	"strings"
	"testing"
)

// transcript admits all operations to one slot, and returns what the station
// does with them. An operation is a key and a verb: g reads, u updates, d deletes,
// and a digit writes a value of that size. Every key starts with a value of size 1.
// Operations after a "|" arrive during the first write-back.
func transcript(script string) string {
	st := New[string](1)
	var log []string
	var owner *Entry[string]
	admit := func(ops string) {
		for _, op := range strings.Fields(ops) {
			e := &Entry[string]{Op: op, Key: []byte(op[:1]), Effect: Writes, Size: int(op[1] - '0')}
			if effect, ok := map[byte]Effect{'g': Reads, 'u': Updates, 'd': Removes}[op[1]]; ok {
				e.Effect = effect
			}
			if st.Admit(e) {
				owner = e
			}
		}
	}
	first, later, _ := strings.Cut(script, "|")
	admit(first)
	sizes := map[byte]int{'a': 1, 'b': 1}
	for action := Issue; action != Release; {
		switch key := owner.Op[0]; {
		case action == WriteBack:
			log = append(log, "write-back")
			admit(later)
			later = ""
		case owner.Effect == Writes:
			log, sizes[key] = append(log, owner.Op), owner.Size
		case owner.Effect == Removes:
			log, sizes[key] = append(log, owner.Op), Absent
		default:
			log = append(log, owner.Op)
		}
		st.Complete(0, sizes[owner.Op[0]])
		for action, owner = st.Next(0); action == Forward; action, owner = st.Next(0) {
			log = append(log, "("+owner.Op+")")
		}
	}
	return strings.Join(log, " ")
}

func TestTheStationForwardsWhatItSafelyCan(t *testing.T) {
	for _, c := range []struct{ claim, script, want string }{
		{"reads share one trip to memory", "ag ag ag", "ag (ag) (ag)"},
		{"many writes make one write-back", "au au a1 ag", "au (au) (a1) (ag) write-back"},
		{"another key in the slot is passed, and goes next", "ag bg ag bg", "ag (ag) bg (bg)"},
		{"a resize is not forwarded, nor is what follows it", "ag au a2 ag", "ag (au) write-back a2 (ag)"},
		{"an absent key is forwarded too, until a PUT adds it", "ad ag au ad a1", "ad (ag) (au) (ad) a1"},
		{"a hot key goes on after its write-back", "au au | au", "au (au) write-back (au) write-back"},
		{"but not ahead of a key that waits", "au bg au | au", "au (au) write-back bg au"},
	} {
		if got := transcript(c.script); got != c.want {
			t.Errorf("%s: %q gives %q, want %q", c.claim, c.script, got, c.want)
		}
	}
}

func TestTheScoreboardStallsOnlyWhenOneSideWrites(t *testing.T) {
	s := NewScoreboard(2)
	s.Enter(0, false)
	if !s.Enter(0, false) || s.Enter(0, true) || !s.Enter(1, true) || s.Enter(1, false) {
		t.Fatal("readers must share a slot, and a writer must have it alone")
	}
	if s.Leave(0); s.Enter(0, true) {
		t.Fatal("a writer entered beside the second reader")
	}
	if s.Leave(0); !s.Enter(0, true) {
		t.Fatal("a writer stalls on an empty slot")
	}
}
