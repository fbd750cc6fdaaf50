package table

import (
	"context"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/baseline"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// tablePollEvery is how many operations pass between looks at the context. One may make thousands of accesses.
const tablePollEvery = 1 << 10

// slabReach is the largest slab area that pointers can address.
const slabReach = slab.Unit << slab.PointerBits

// hashTable is a value of table.scheme. Put returns false if the table is full.
type hashTable interface {
	Get(key []byte) (value []byte, found bool)
	Put(key, value []byte) bool
	Delete(key []byte) bool
}

// chaining is KV-Direct's table.
type chaining struct{ hashtable.Direct }

func (c *chaining) Get(key []byte) ([]byte, bool) {
	w := c.Do(hashtable.Get, key, nil, hashtable.Hash(key))
	return w.Old, w.Found
}

func (c *chaining) Put(key, value []byte) bool {
	return !c.Do(hashtable.Put, key, value, hashtable.Hash(key)).Full
}

func (c *chaining) Delete(key []byte) bool {
	return c.Do(hashtable.Delete, key, nil, hashtable.Hash(key)).Found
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
	index, area := hashtable.NewTable(sc.Region(), layout.IndexRatio, int(layout.InlineThreshold))
	if c.Table.UnlimitedSlabs {
		area = slabReach
	}
	shape := baselineGeometry(c)
	buckets := int64(index.SlabBase) / int64(shape.BucketSize())
	if c.Table.Scheme != "chaining" && buckets < 2 {
		return nil, errs.BadKey("kvproc.hash_index_ratio", "%g of %v is less than the two buckets that %s needs", layout.IndexRatio, sc.Region(), c.Table.Scheme)
	}
	memory, err := mem.NewStorage(flat)
	if err != nil {
		return nil, err
	}
	s := &tableStore{memory: memory, pools: slab.NewPools(area), size: sc.Region(), slots: buckets * int64(shape.Slots)}
	config := baseline.Config{Geometry: shape, SlabBase: index.SlabBase, SearchLimit: c.Table.SearchLimit, Memory: memory, Slabs: s, OnAccess: s.access}
	switch c.Table.Scheme {
	case "cuckoo":
		s.table = baseline.NewCuckoo(config, random.New(c.Seed, "cuckoo"))
	case "hopscotch":
		s.table = baseline.NewHopscotch(config)
	default:
		s.table, s.slots = &chaining{hashtable.Direct{Table: index, Memory: memory, Slabs: s, OnAccess: s.access}}, 0
	}
	return s, nil
}

func baselineGeometry(c *experiment.Config) baseline.Geometry {
	return baseline.Geometry{KeySize: int(c.Workload.KeySize.Value), Slots: c.Table.BucketSlots, Chained: c.Table.Scheme == "hopscotch"}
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
		if !s.table.Put(key, value) {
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
