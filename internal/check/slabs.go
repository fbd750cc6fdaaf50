package check

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/tap"
)

// place is where a unit of the slab area was last seen going.
type place uint8

const (
	unseen place = iota // where the prefill left it
	atHost
	onNIC
	inTable
)

var placeNames = [...]string{"not on the NIC", "free on the host", "free on the NIC", "in the table"}

var moves = [...]struct {
	from, to place
	verb     string
}{
	tap.SlabFromHost:  {atHost, onNIC, "comes from the host"},
	tap.SlabToTable:   {onNIC, inTable, "is allocated"},
	tap.SlabFromTable: {inTable, onNIC, "is freed"},
	tap.SlabToHost:    {onNIC, atHost, "goes to the host"},
}

const unitsPerBlock = slab.Largest / slab.Unit

// slabs follows each unit that the NIC's allocator handles.
type slabs struct {
	*Checker
	base   uint64
	blocks map[uint64][unitsPerBlock]place
}

// WatchSlabs adds the rules for a slab area that starts at base.
func (c *Checker) WatchSlabs(base uint64) {
	s := &slabs{Checker: c, base: base, blocks: map[uint64][unitsPerBlock]place{}}
	tap.Of(c.d).Slab.Listen(s.move)
	tap.Of(c.d).Access.Listen(s.access)
}

func (s *slabs) broken(rule, format string, args ...any) {
	s.violation(s.d.Now(), "kvproc.slabs", rule, format, args...)
}

func (s *slabs) move(e tap.SlabEvent) {
	m, units := moves[e.Move], uint32(1)<<e.Class
	if e.Pointer%units != 0 {
		s.broken("slab alignment", "the %d B slab at unit %d %s", units*slab.Unit, e.Pointer, m.verb)
		return
	}
	at := uint64(e.Pointer / unitsPerBlock)
	block := s.blocks[at]
	for i := range units {
		unit := &block[e.Pointer%unitsPerBlock+i]
		if *unit != m.from && (*unit != unseen || m.from == onNIC) {
			s.broken("slab conservation", "the %d B slab at unit %d %s, and is %s", units*slab.Unit, e.Pointer, m.verb, placeNames[*unit])
		}
		*unit = m.to
	}
	s.blocks[at] = block
}

func (s *slabs) access(r *hw.Request) {
	if r.Addr < s.base {
		return
	}
	offset := r.Addr - s.base
	for unit := offset / slab.Unit; unit*slab.Unit < offset+uint64(len(r.Data)); unit++ {
		if p := s.blocks[unit/unitsPerBlock][unit%unitsPerBlock]; p == atHost || p == onNIC {
			s.broken("use after free", "the table accesses unit %d, which is %s", unit, placeNames[p])
		}
	}
}
