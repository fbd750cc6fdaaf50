package check

import "github.com/kvdsim/kvdsim/internal/hw"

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
	hw.SlabFromHost:  {atHost, onNIC, "comes from the host"},
	hw.SlabToTable:   {onNIC, inTable, "is allocated"},
	hw.SlabFromTable: {inTable, onNIC, "is freed"},
	hw.SlabToHost:    {onNIC, atHost, "goes to the host"},
}

const unitsPerBlock = hw.LargestSlab / hw.SlabUnit

// slabs follows each unit that the NIC's allocator handles.
type slabs struct {
	*Checker
	base   uint64
	blocks map[uint64][unitsPerBlock]place
}

// WatchSlabs adds the rules for a slab area that starts at base.
func (c *Checker) WatchSlabs(base uint64) {
	s := &slabs{Checker: c, base: base, blocks: map[uint64][unitsPerBlock]place{}}
	c.d.Probes.Slab.Listen(s.move)
	c.d.Probes.Access.Listen(s.access)
}

func (s *slabs) broken(rule, format string, args ...any) {
	s.violation(s.d.Now(), "kvproc.slabs", rule, format, args...)
}

func (s *slabs) move(e hw.SlabEvent) {
	m, units := moves[e.Move], uint32(1)<<e.Class
	if e.Pointer%units != 0 {
		s.broken("slab alignment", "the %d B slab at unit %d %s", units*hw.SlabUnit, e.Pointer, m.verb)
		return
	}
	at := uint64(e.Pointer / unitsPerBlock)
	block := s.blocks[at]
	for i := range units {
		unit := &block[e.Pointer%unitsPerBlock+i]
		if *unit != m.from && (*unit != unseen || m.from == onNIC) {
			s.broken("slab conservation", "the %d B slab at unit %d %s, and is %s", units*hw.SlabUnit, e.Pointer, m.verb, placeNames[*unit])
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
	for unit := offset / hw.SlabUnit; unit*hw.SlabUnit < offset+uint64(len(r.Data)); unit++ {
		if p := s.blocks[unit/unitsPerBlock][unit%unitsPerBlock]; p == atHost || p == onNIC {
			s.broken("use after free", "the table accesses unit %d, which is %s", unit, placeNames[p])
		}
	}
}
