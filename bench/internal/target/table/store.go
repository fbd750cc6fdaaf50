package table

import (
	"context"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// tablePollEvery is how many operations pass between looks at the context. One may make thousands of accesses.
const tablePollEvery = 1 << 10

// slabReach is the largest slab area that pointers can address.
const slabReach = slab.Unit << slab.PointerBits

// hashTable is the table, by key. Put returns false if it is full.
type hashTable struct{ hashtable.Direct }

func (t *hashTable) Get(key []byte) ([]byte, bool) {
	w := t.Do(hashtable.Get, key, nil, hashtable.Hash(key))
	return w.Old, w.Found
}

func (t *hashTable) Put(key, value []byte) bool {
	return !t.Do(hashtable.Put, key, value, hashtable.Hash(key)).Full
}

func (t *hashTable) Delete(key []byte) bool {
	return t.Do(hashtable.Delete, key, nil, hashtable.Hash(key)).Found
}

type tableCost struct{ reads, writes, bytes int64 }

// tableStore is a hash table with its memory and slabs. It counts the table's
// accesses, and can take back what the table did.
type tableStore struct {
	table  hashTable
	memory *mem.Storage
	pools  *slab.Pools
	size   hw.Bytes
	// slots is the keys that a baseline's buckets have room for.
	slots int64
	// The keys below keys are stored, in so many bytes.
	keys   uint64
	stored int64
	// noSlot says that the fill ended because cuckoo found no slot.
	noSlot bool

	cost tableCost
	// While logging is set, written and taken note each change, and freed slabs are kept from reuse.
	logging bool
	written []extent
	taken   []takenSlab
	scratch []byte
}

type (
	extent struct {
		addr uint64
		size int
	}
	takenSlab struct {
		class   int
		pointer uint32
	}
)

// newTableStore returns an empty table, whose memory the caller must Free. Its first flat bytes are one array.
func newTableStore(c *experiment.Config, layout server.Layout, flat hw.Bytes) (*tableStore, error) {
	sc := c.ServerConfig()
	table, area := designOf(c).NewTable(sc.Region(), layout.IndexRatio, int(layout.InlineThreshold))
	if c.Table.UnlimitedSlabs {
		area = slabReach
	}
	memory, err := mem.NewStorage(flat)
	if err != nil {
		return nil, err
	}
	s := &tableStore{memory: memory, pools: slab.NewPools(area), size: sc.Region()}
	s.table.Direct = hashtable.Direct{Table: table, Memory: memory, Slabs: s, OnAccess: s.access}
	if isBaseline(c) {
		s.slots = int64(table.Buckets) * int64(table.Slots())
	}
	return s, nil
}

// isBaseline reports whether the table is one that the paper compares with, and not the NIC's own.
func isBaseline(c *experiment.Config) bool { return c.Table.Scheme != hashtable.Chaining }

func designOf(c *experiment.Config) hashtable.Design {
	if isBaseline(c) {
		return hashtable.NewBaseline(c.Table.Scheme, int(c.Workload.KeySize.Value), c.Table.BucketSlots, c.Table.SearchLimit)
	}
	sc := c.ServerConfig()
	return sc.Design()
}

// fill stores the keys below limit in turn, and stops at the first that is refused.
func (s *tableStore) fill(ctx context.Context, pairs server.Pairs, limit uint64, opts harness.Options) error {
	var key, value []byte
	for ; s.keys < limit; s.keys++ {
		if s.keys%tablePollEvery == 0 {
			opts.Report("filling", int64(s.keys), int64(limit))
			if ctx.Err() != nil {
				return ctx.Err()
			}
		}
		p := pairs.Pair(s.keys)
		key, value = workload.AppendKey(key[:0], s.keys, p.KeySize), workload.AppendValue(value[:0], s.keys, 0, p.ValueSize)
		if w := s.table.Do(hashtable.Put, key, value, hashtable.Hash(key)); w.Full {
			s.noSlot = w.NoSlot
			break
		}
		s.stored += int64(p.KeySize + p.ValueSize)
	}
	return nil
}

func (s *tableStore) access(addr uint64, size int, write bool) {
	s.cost.bytes += int64(size)
	if !write {
		s.cost.reads++
		return
	}
	s.cost.writes++
	if s.logging {
		s.written = append(s.written, extent{addr, size})
	}
}

// Take and Put are the table's slab allocator.
func (s *tableStore) Take(class int) (uint32, bool) {
	pointer, ok := s.pools.Take(class)
	if ok && s.logging {
		s.taken = append(s.taken, takenSlab{class, pointer})
	}
	return pointer, ok
}

func (s *tableStore) Put(class int, pointer uint32) {
	if !s.logging {
		s.pools.Put(class, pointer)
	}
}

// takeBack undoes all that is logged, given the memory as it was before.
func (s *tableStore) takeBack(before *mem.Storage) {
	for _, e := range s.written {
		s.scratch = reuse.Resize(s.scratch, e.size)
		before.Read(e.addr, s.scratch)
		s.memory.Write(e.addr, s.scratch)
	}
	for _, taken := range s.taken {
		s.pools.Put(taken.class, taken.pointer)
	}
	s.written, s.taken = s.written[:0], s.taken[:0]
}
