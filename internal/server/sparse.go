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
	var (
		ahead Lookahead[workload.Pair]
		value []byte
	)
	keys := pairs.Keys()
	for key := range keys + LookaheadDepth {
		next := ahead.At(key)
		if next.Item.Stored {
			value = reuse.Resize(value, next.Item.ValueSize)
			if !tables[hashtable.Partition(next.Hash, len(tables))].Add(key-LookaheadDepth, next.Key, value, next.Hash) {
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
