package server

import (
	"errors"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/slab"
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
