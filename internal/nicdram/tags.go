package nicdram

import "github.com/kvdsim/kvdsim/internal/hw"

// Tags is the state of a cache without its data and without a clock. Warm-up
// plays accesses on it, and the timed cache starts from it.
type Tags struct {
	Mapping
	// sets holds 0 for a set as at power-up, and otherwise one more than its metadata.
	sets *hw.Array[uint64]
	flat uint64
	// dirtyShare is of the sets that no access has touched, in units of 2^-8.
	dirtyShare uint64
}

// metadata is a tag above a dirty bit.
type metadata uint64

const dirty metadata = 1

func (m metadata) tag() uint64 { return uint64(m >> 1) }

// NewTags returns the state at power-up. If dense, the host keeps it and the
// cache's data in flat arrays. The caller must Free it.
func NewTags(m Mapping, dense bool) (*Tags, error) {
	t := &Tags{Mapping: m}
	if dense && m.Threshold > 0 {
		t.flat = m.Sets
	}
	var err error
	t.sets, err = hw.NewSplitArray[uint64](t.flat)
	return t, err
}

// Free returns the host's memory.
func (t *Tags) Free() { t.sets.Free() }

func (t *Tags) of(set uint64) metadata {
	if state := t.sets.Find(set); state != nil && *state != 0 {
		return metadata(*state - 1)
	}
	m := metadata(t.firstTag(set) << 1)
	if set*0x9e3779b97f4a7c15>>56 < t.dirtyShare && t.Line(set, m.tag()) < t.Lines {
		m |= dirty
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
	state := t.of(set)
	switch hit := state.tag() == tag; {
	case hit && write:
		state |= dirty
	case !hit && !write:
		state = metadata(tag << 1)
	default:
		return
	}
	*t.sets.At(set) = uint64(state) + 1
}
