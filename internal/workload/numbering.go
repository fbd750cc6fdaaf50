package workload

import (
	"github.com/zeebo/xxh3"

	"github.com/kvdsim/kvdsim/internal/mem"
)

// numbering gives each distinct key of a trace a number. It knows a key by 96 bits
// of hash, so that its length costs no memory; a billion keys collide once in 10^11 traces.
//
// It is an open-addressing table outside the Go heap. So it takes half the memory of
// a built-in map, and gives it all back before the store is filled.
type numbering struct {
	slots []numbered
	block *mem.Block
	count uint32
}

type numbered struct {
	low  uint64
	high uint32
	// after is one more than the number; 0 is an empty slot.
	after uint32
}

// slotsFor returns the size of the table that holds so many keys, at most three quarters full.
func slotsFor(keys uint64) uint64 {
	slots := uint64(1 << 10)
	for 4*keys > 3*slots {
		slots *= 2
	}
	return slots
}

func (n *numbering) slot(low uint64, high uint32) *numbered {
	mask := uint64(len(n.slots) - 1)
	for i := low; ; i++ {
		if s := &n.slots[i&mask]; s.after == 0 || s.low == low && s.high == high {
			return s
		}
	}
}

// keyHash is what a numbering knows of a key.
type keyHash struct {
	low  uint64
	high uint32
}

// expect returns the hash of a table's key, and asks the host's CPU for its slot.
func (n *numbering) expect(table, key []byte) keyHash {
	hash := xxh3.Hash128(key)
	if len(table) > 0 {
		hash.Lo ^= xxh3.Hash(table)
	}
	if len(n.slots) > 0 {
		mem.Prefetch(&n.slots[hash.Lo&uint64(len(n.slots)-1)])
	}
	return keyHash{hash.Lo, uint32(hash.Hi)}
}

// of returns the number of a key. A new key gets the next one.
func (n *numbering) of(key keyHash) (uint32, error) {
	if 4*uint64(n.count) >= 3*uint64(len(n.slots)) {
		if err := n.grow(); err != nil {
			return 0, err
		}
	}
	s := n.slot(key.low, key.high)
	if s.after == 0 {
		n.count++
		*s = numbered{key.low, key.high, n.count}
	}
	return s.after - 1, nil
}

func (n *numbering) grow() error {
	slots, block, err := mem.NewArray[numbered](slotsFor(uint64(n.count) + 1))
	if err != nil {
		return err
	}
	old := *n
	defer old.free()
	n.slots, n.block = slots, block
	for _, s := range old.slots {
		if s.after != 0 {
			*n.slot(s.low, s.high) = s
		}
	}
	return nil
}

func (n *numbering) free() {
	n.block.Free()
	*n = numbering{}
}
