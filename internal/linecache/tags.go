package linecache

import (
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/random"
)

// Tags is the state of a cache without its data and without a clock. Warm-up plays
// accesses on it. The timed cache starts from its metadata, and takes over its policy.
type Tags struct {
	Mapping
	// StateBits and SharedBits are what the policy stores.
	StateBits  int
	SharedBits int64
	// Flat is how many places this machine keeps in flat arrays.
	Flat uint64

	policy Policy
	shown  [MaxWays]Way
	// before and after are the set that is being touched.
	before, after [MaxWays]Metadata
	// places holds 0 for a place as at power-up, and otherwise one more than its metadata.
	places *mem.Array[uint64]
	// dirtyShare is of the places that no access has changed, in units of 2^-8.
	dirtyShare uint64
	lent       bool // places belongs to other tags
}

// NewTags returns the state at power-up. If dense, the host keeps it and the
// cache's data in flat arrays. The caller must Free it.
func NewTags(m Mapping, policy Policy, dense bool) (*Tags, error) {
	t := &Tags{Mapping: m, policy: policy}
	t.StateBits, t.SharedBits = policy.Bits()
	if dense && m.Threshold > 0 {
		t.Flat = m.Places()
	}
	var err error
	t.places, err = mem.NewSplitArray[uint64](t.Flat)
	return t, err
}

// Free returns the host's memory.
func (t *Tags) Free() {
	if !t.lent {
		t.places.Free()
	}
}

// Lend returns tags from which one timed cache can start, and leave t as it is. They
// last as long as t, and must not be Touched. The policy must be a built-in one.
func (t *Tags) Lend() *Tags {
	lent := *t
	lent.lent = true
	if p, draws := t.policy.(*anyWay); draws {
		lent.policy = new(*p)
	}
	return &lent
}

// Format returns how a line's metadata is packed.
func (t *Tags) Format() Format { return Format{TagBits: t.TagBits(), StateBits: t.StateBits} }

// OnMistake has report called if the policy is a plug-in's, and breaks a rule from now on.
func (t *Tags) OnMistake(report func(error)) {
	if guarded, ok := t.policy.(interface{ OnMistake(func(error)) }); ok {
		guarded.OnMistake(report)
	}
}

// Of returns what a way of a set holds.
func (t *Tags) Of(set uint64, way int) Metadata {
	place := t.Place(set, way)
	if state := t.places.Find(place); state != nil && *state != 0 {
		return Metadata(*state - 1)
	}
	m := Metadata(t.firstTag(set, way) << 1)
	if place*random.Golden>>56 < t.dirtyShare && t.Line(set, m.Tag()) < t.Lines {
		m |= Dirty
	}
	return m
}

// SetDirtyShare marks that share of the untouched places as dirty, as in a cache that has run for long.
func (t *Tags) SetDirtyShare(share float64) { t.dirtyShare = uint64(share * (1 << 8)) }

// Touch plays one access to a line.
func (t *Tags) Touch(line uint64, write bool) {
	set, tag, cacheable := t.Locate(line)
	if !cacheable {
		return
	}
	before, after := t.before[:t.PerSet], t.after[:t.PerSet]
	for way := range before {
		before[way] = t.Of(set, way)
		after[way] = before[way]
	}
	t.Access(set, after, tag, write)
	for way, m := range after {
		if m != before[way] {
			*t.places.At(t.Place(set, way)) = uint64(m) + 1
		}
	}
}
