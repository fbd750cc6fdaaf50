package server

import (
	"context"
	"errors"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Layout is the two settings of the hash table that are fixed when a store is made.
type Layout struct {
	InlineThreshold hw.Bytes
	IndexRatio      float64
}

// Store is the contents of host memory, without timing.
type Store struct {
	Layout
	// Dense is set if the store is flat arrays, which are faster but cost their whole size.
	Dense bool
	// Regions has one part per NIC.
	Regions []*Region
}

// Region is one NIC's part of a store.
type Region struct {
	hashtable.Direct
	Pools *slab.Pools
}

func newRegion(table hashtable.Table, memory *mem.Storage, pools *slab.Pools) *Region {
	return &Region{Direct: hashtable.Direct{Table: table, Memory: memory, Slabs: pools}, Pools: pools}
}

// NewStore returns an empty store, which the caller must Free.
func NewStore(c *Config, layout Layout, dense bool) (*Store, error) {
	s := &Store{Layout: layout, Dense: dense}
	var flat hw.Bytes
	if dense {
		flat = c.Region()
	}
	for range c.NICs {
		memory, err := mem.NewStorage(flat)
		if err != nil {
			s.Free()
			return nil, err
		}
		table, area := c.Design().NewTable(c.Region(), layout.IndexRatio, int(layout.InlineThreshold))
		pools := slab.NewPools(area)
		memory.SetHeap(table.SlabBase, pools.Area())
		s.Regions = append(s.Regions, newRegion(table, memory, pools))
	}
	return s, nil
}

// Clone returns an independent copy, which the caller must Free.
func (s *Store) Clone() (*Store, error) {
	c := &Store{Layout: s.Layout, Dense: s.Dense}
	for _, r := range s.Regions {
		memory, err := r.Memory.Clone()
		if err != nil {
			c.Free()
			return nil, err
		}
		c.Regions = append(c.Regions, newRegion(r.Table, memory, r.Pools.Clone()))
	}
	return c, nil
}

// Free returns the host's memory.
func (s *Store) Free() {
	for _, r := range s.Regions {
		r.Memory.Free()
	}
}

// RegionOf returns the part that holds the key with this hash.
func (s *Store) RegionOf(hash uint64) *Region {
	return s.Regions[hashtable.Partition(hash, len(s.Regions))]
}

// ErrFull says that the pairs don't fit the store.
var ErrFull = errors.New("the store is full")

// Put stores one pair, or returns ErrFull.
func (s *Store) Put(key, value []byte) error {
	hash := hashtable.Hash(key)
	if s.RegionOf(hash).Do(hashtable.Put, key, value, hash).Full {
		return ErrFull
	}
	return nil
}

// Pairs is the part of a workload.Source that says what a store starts with.
type Pairs interface {
	Keys() uint64
	Pair(key uint64) workload.Pair
}

// Fill stores the pairs, or returns ErrFull. It calls progress now and then with the keys done.
func (s *Store) Fill(ctx context.Context, pairs Pairs, progress func(done uint64)) error {
	if !s.Dense {
		return s.fillSparse(ctx, pairs, progress)
	}
	var (
		ahead Lookahead[workload.Pair]
		value []byte
	)
	keys := pairs.Keys()
	for key := range keys + LookaheadDepth {
		next := ahead.At(key)
		if next.Item.Stored {
			value = workload.AppendValue(value[:0], key-LookaheadDepth, 0, next.Item.ValueSize)
			if !next.Region.Add(next.Key, value, next.Hash) {
				return ErrFull
			}
		}
		next.Item.Stored = false
		if key < keys {
			next.Item = pairs.Pair(key)
			next.Prepare(s, key, next.Item.KeySize)
		}
		if key%(1<<14) == 0 {
			if err := ctx.Err(); err != nil {
				return err
			}
			progress(key)
		}
	}
	return nil
}

// LookaheadDepth is how many keys ahead an untimed pass fetches buckets.
const LookaheadDepth = 64

// Lookahead lets an untimed pass over many keys overlap the host's cache misses:
// step i uses what step i-LookaheadDepth prepared.
type Lookahead[T any] [LookaheadDepth]Prepared[T]

// Prepared is a key whose bucket is on its way to the host's cache. Item is the caller's own.
type Prepared[T any] struct {
	Item   T
	Key    []byte
	Hash   uint64
	Region *Region
}

// At returns the entry for step i.
func (l *Lookahead[T]) At(i uint64) *Prepared[T] { return &l[i%LookaheadDepth] }

// Prepare hashes a key, and starts to fetch its bucket.
func (p *Prepared[T]) Prepare(s *Store, key uint64, keySize int) {
	p.Key = workload.AppendKey(p.Key[:0], key, keySize)
	p.Hash = hashtable.Hash(p.Key)
	p.Region = s.RegionOf(p.Hash)
	p.Region.Prefetch(p.Hash)
}
