// Package linecache is the part of the cache in NIC DRAM that has no clock
// (KV-Direct sections 3.3.4 and 4): where a line goes, which lines each set holds and by what
// policy, and the ECC bits that carry a tag. Package nicdram gives it time.
package linecache

import (
	"math"
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/random"
)

// Mapping says which lines of host memory may be cached, and where. It has no clock.
//
// A line's set is its number modulo the sets, and its tag is the quotient. A
// hash of the set rotates the tags, and the first ones after the rotation are
// cacheable. So buckets and slabs are equally likely to be, and every set gets
// its fair number of candidates.
type Mapping struct {
	// Lines is the size of the store, and Sets the number of the cache's sets.
	Lines, Sets uint64
	// PerSet is how many lines a set holds at once: nicdram.ways.
	PerSet int
	// Candidates is how many lines of the store share a set, each with its own tag.
	Candidates uint64
	// Threshold is how many of them are cacheable, in units of 2^-16.
	Threshold uint64
}

// NewMapping returns the mapping that makes the given share of a store cacheable, in sets that hold perSet lines.
func NewMapping(store, dram hw.Bytes, perSet int, ratio float64) Mapping {
	m := Mapping{Lines: uint64(store) / hw.LineSize, PerSet: perSet}
	m.Sets = max(min(uint64(dram)/hw.LineSize/uint64(perSet), (m.Lines+uint64(perSet)-1)/uint64(perSet)), 1)
	m.Candidates = max((m.Lines+m.Sets-1)/m.Sets, uint64(perSet))
	if dram >= hw.LineSize {
		m.Threshold = uint64(math.Round(ratio * float64(m.Candidates<<16)))
	}
	return m
}

// TagBits returns the width of a tag.
func (m *Mapping) TagBits() int { return bits.Len64(m.Candidates - 1) }

// Locate returns the place of a line, and whether it may be cached.
func (m *Mapping) Locate(line uint64) (set, tag uint64, cacheable bool) {
	set, tag = line%m.Sets, line/m.Sets
	rotation, fraction := m.hash(set)
	rank := tag + rotation
	if rank >= m.Candidates {
		rank -= m.Candidates
	}
	return set, tag, rank<<16|fraction < m.Threshold && line < m.Lines
}

// Line is the inverse of Locate.
func (m *Mapping) Line(set, tag uint64) uint64 { return tag*m.Sets + set }

// Places returns how many lines the cache holds.
func (m *Mapping) Places() uint64 { return m.Sets * uint64(m.PerSet) }

// Place returns the line of DRAM that is a set's way. A set's lines are neighbours, so they share a DRAM row.
func (m *Mapping) Place(set uint64, way int) uint64 { return set*uint64(m.PerSet) + uint64(way) }

// firstTag returns the tag that a way holds at power-up: a cacheable one, if the set has enough.
func (m *Mapping) firstTag(set uint64, way int) uint64 {
	rotation, _ := m.hash(set)
	if uint64(way) >= rotation {
		return uint64(way) - rotation
	}
	return m.Candidates + uint64(way) - rotation
}

func (m *Mapping) hash(set uint64) (rotation, fraction uint64) {
	h := random.Mix(set + 1)
	return random.Below(h, m.Candidates), h & 0xffff
}
