package linecache

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kvdsim/kvdsim/hw"
)

// oneSet is a cache of a single set, in which a line's tag is its number.
type oneSet struct {
	*Tags
	ways []Metadata
}

func newOneSet(t *testing.T, ways int, choice Choice) *oneSet {
	m := NewMapping(64*hw.LineSize, hw.Bytes(ways)*hw.LineSize, ways, 1)
	tags, err := NewTags(m, choice.New(Shape{Sets: 1, Ways: ways}), false)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(tags.Free)
	s := &oneSet{Tags: tags}
	for way := range ways {
		s.ways = append(s.ways, tags.Of(0, way))
	}
	return s
}

func (s *oneSet) hits(line uint64, write bool) bool {
	_, hit, _ := s.Access(0, s.ways, line, write)
	return hit
}

func TestLRUHitsJustWhatAStackOfRecentLinesHolds(t *testing.T) {
	for _, ways := range []int{1, 2, 4, 8} {
		s, rng := newOneSet(t, ways, Choice{Name: "lru"}), rand.New(rand.NewPCG(1, 1))
		var recent []uint64
		for i := range 2000 {
			line := rng.Uint64N(uint64(2 * ways))
			want, got := slices.Contains(recent, line), s.hits(line, false)
			if len(recent) == ways && got != want {
				t.Fatalf("%d ways, access %d: line %d hit: %t, after %v", ways, i, line, got, recent)
			}
			recent = slices.Insert(slices.DeleteFunc(recent, func(l uint64) bool { return l == line }), 0, line)
			recent = recent[:min(len(recent), ways)]
		}
	}
}

// Hot lines take turns with a scan. Under LRU each has left the set before its next turn.
func TestOnlyFrequencyKeepsHotLinesThroughAScan(t *testing.T) {
	for _, ways := range []int{1, 4} {
		for name, want := range map[string]int{"lru": 0, "frequency": 100 * ways} {
			s, hits := newOneSet(t, ways, Choice{Name: name, CounterBits: 2}), 0
			for round := range 110 {
				for hot := range ways {
					if s.hits(uint64(hot), false) && round >= 10 {
						hits++
					}
				}
				s.hits(uint64(8+round%50), false)
			}
			if hits != want {
				t.Errorf("%s with %d ways: %d hits, want %d", name, ways, hits, want)
			}
		}
	}
}

func TestFrequencyLetsGoOfALineThatHasCooled(t *testing.T) {
	s := newOneSet(t, 1, Choice{Name: "frequency", CounterBits: 2})
	for range 100 {
		s.hits(1, false)
	}
	misses := 0
	for misses < 100 && !s.hits(2, false) {
		misses++
	}
	if misses != 4 { // three take the count to 0, and the fourth is admitted
		t.Errorf("the new line missed %d times", misses)
	}
}

func TestRandomReplacesEachWayEqually(t *testing.T) {
	s := newOneSet(t, 4, Choice{Name: "random"})
	var replaced [4]int
	for i := range uint64(4000) {
		if way, hit, _ := s.Access(0, s.ways, i%64, false); !hit {
			replaced[way]++
		}
	}
	if slices.Min(replaced[:]) < 900 || slices.Max(replaced[:]) > 1100 { // 1,000 each, with a deviation of 27
		t.Error(replaced)
	}
}

func TestAWriteMissIsAdmittedOnlyWithWriteAllocation(t *testing.T) {
	for _, name := range []string{"lru", "random", "frequency"} {
		for _, allocate := range []bool{false, true} {
			s := newOneSet(t, 2, Choice{Name: name, WriteAllocate: allocate, CounterBits: 2})
			line := (s.ways[1].Tag() + 1) % 64
			s.hits(line, true)
			if way, found := Find(s.ways, line); found != allocate || found && s.ways[way]&Dirty == 0 {
				t.Errorf("%s, allocating %t: the set is %x", name, allocate, s.ways)
			}
		}
	}
}

func TestASetStartsWithDifferentLinesAndTheCacheableOnesFirst(t *testing.T) {
	for _, ways := range []int{1, 2, 8} {
		m := NewMapping(64*hw.KiB, 4*hw.KiB, ways, 1.0/16) // as many cacheable lines as places
		for set := range m.Sets {
			seen := map[uint64]bool{}
			for way := range ways {
				tag := m.firstTag(set, way)
				if _, _, cacheable := m.Locate(m.Line(set, tag)); !cacheable || seen[tag] {
					t.Fatalf("%d ways: set %d starts with tag %d in way %d", ways, set, tag, way)
				}
				seen[tag] = true
			}
		}
	}
}

func TestMetadataIsPackedWithoutGaps(t *testing.T) {
	f, m := Format{TagBits: 4, StateBits: 2}, (Metadata(0b1001<<1) | Dirty).withState(0b10)
	if packed := f.Pack(m); packed != 0b10_1001_1 || f.Unpack(packed) != m || f.Bits() != 7 {
		t.Errorf("%x is packed as %b", m, packed)
	}
}
