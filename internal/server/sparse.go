package server

import (
	"context"

	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// fillSparse is Fill for a sparse store, in which the records are deferred. The store keeps pairs.
func (s *Store) fillSparse(ctx context.Context, pairs Pairs, progress func(done uint64)) error {
	tables := make([]*hashtable.Deferred, len(s.Regions))
	for i, region := range s.Regions {
		tables[i] = hashtable.NewDeferred(&region.Direct, knownPairs{pairs})
	}
	var value []byte
	return s.addEach(ctx, pairs, progress, func(key uint64, p *Prepared[workload.Pair]) bool {
		value = reuse.Resize(value, p.Item.ValueSize)
		return tables[hashtable.Partition(p.Hash, len(tables))].Add(key, p.Key, value, p.Hash)
	})
}

// knownPairs gives the bytes of pairs as they are at the start.
type knownPairs struct{ Pairs }

func (k knownPairs) Sizes(pair uint64) (key, value int) {
	p := k.Pair(pair)
	return p.KeySize, p.ValueSize
}

func (knownPairs) ReadKey(pair uint64, offset int, p []byte) { workload.ReadKey(p, pair, offset) }
func (knownPairs) ReadValue(pair uint64, offset int, p []byte) {
	workload.ReadValue(p, pair, 0, offset)
}
