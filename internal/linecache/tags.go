package linecache

import (
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/random"
)

// Tags is the state of a cache without its data and without a clock. Warm-up
// plays accesses on it, and the timed cache starts from it.
type Tags struct {
	Mapping
	// sets holds 0 for a set as at power-up, and otherwise one more than its metadata.
	sets *mem.Array[uint64]
	// Flat is how many sets this machine keeps in flat arrays.
	Flat uint64
	// dirtyShare is of the sets that no access has touched, in units of 2^-8.
	dirtyShare uint64
}

// Metadata is a tag above a dirty bit.
type Metadata uint64

// Dirty is set in a line that differs from host memory.
const Dirty Metadata = 1

// Tag returns the tag.
func (m Metadata) Tag() uint64 { return uint64(m >> 1) }

// NewTags returns the state at power-up. If dense, the host keeps it and the
// cache's data in flat arrays. The caller must Free it.
func NewTags(m Mapping, dense bool) (*Tags, error) {
	t := &Tags{Mapping: m}
	if dense && m.Threshold > 0 {
		t.Flat = m.Sets
	}
	var err error
	t.sets, err = mem.NewSplitArray[uint64](t.Flat)
	return t, err
}

// Free returns the host's memory.
func (t *Tags) Free() { t.sets.Free() }

// Of returns what a set holds.
func (t *Tags) Of(set uint64) Metadata {
	if state := t.sets.Find(set); state != nil && *state != 0 {
		return Metadata(*state - 1)
	}
	m := Metadata(t.firstTag(set) << 1)
	if set*random.Golden>>56 < t.dirtyShare && t.Line(set, m.Tag()) < t.Lines {
		m |= Dirty
	}
	return m
}

// SetDirtyShare marks that share of the untouched sets as dirty, as in a cache that has run for long.
func (t *Tags) SetDirtyShare(share float64) { t.dirtyShare = uint64(share * (1 << 8)) }

// Touch plays one access by the cache's policy: a read miss fills the line, and
// a write miss goes around the cache.
func (t *Tags) Touch(line uint64, write bool) {
	set, tag, cacheable := t.Locate(line)
	if !cacheable {
		return
	}
	state := t.Of(set)
	switch hit := state.Tag() == tag; {
	case hit && write:
		state |= Dirty
	case !hit && !write:
		state = Metadata(tag << 1)
	default:
		return
	}
	*t.sets.At(set) = uint64(state) + 1
}
