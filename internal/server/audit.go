package server

import (
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// AuditSlabs checks that each unit of the slab area is in exactly one place: the
// table, the NIC's stacks or the host's. The NIC must be idle. It takes time in
// proportion to the store's size.
func (n *NIC) AuditSlabs() error {
	owners := make([]uint8, n.region.Pools.Area()/slab.Unit)
	var err error
	claim := func(class int, pointer uint32) {
		end := uint64(pointer) + 1<<class
		if pointer%(1<<class) != 0 || end > uint64(len(owners)) {
			err = errs.CheckFailed("%s: the %d B slab at %d is misaligned or outside the slab area", n.Domain.Name(), slab.Size(class), pointer)
			return
		}
		for unit := uint64(pointer); unit < end; unit++ {
			owners[unit] = min(owners[unit]+1, 2)
		}
	}
	n.region.Table.EachSlab(n.Dispatcher.Peek, claim)
	n.Inside.EachSlab(claim)
	n.region.Pools.Each(claim)
	for unit, count := range owners {
		if count != 1 && err == nil {
			err = errs.CheckFailed("%s: slabs are not conserved: unit %d is %s", n.Domain.Name(), unit, [...]string{0: "lost", 2: "in two places"}[count])
		}
	}
	return err
}

// SlabBase returns the address that the NIC's slab pointers count from.
func (n *NIC) SlabBase() uint64 { return n.region.Table.SlabBase }
