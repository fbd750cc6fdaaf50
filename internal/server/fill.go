package server

import (
	"context"

	"github.com/kvdsim/kvdsim/internal/workload"
)

// Pairs is the part of a workload.Source that says what a store starts with.
type Pairs interface {
	Keys() uint64
	Pair(key uint64) workload.Pair
}

// Alike reports whether all the pairs are known to have one size.
func Alike(pairs Pairs) bool {
	sizes, known := pairs.(interface{ Alike() bool })
	return known && sizes.Alike()
}

// Fill stores the pairs, or returns ErrFull. It calls progress now and then with the keys done.
func (s *Store) Fill(ctx context.Context, pairs Pairs, progress func(done uint64)) error {
	if !s.Dense {
		return s.fillSparse(ctx, pairs, progress)
	}
	if b := s.newBulk(pairs); b != nil {
		return b.fill(ctx, progress)
	}
	var value []byte
	return s.addEach(ctx, pairs, progress, func(key uint64, p *Prepared[workload.Pair]) bool {
		value = workload.AppendValue(value[:0], key, 0, p.Item.ValueSize)
		return p.Region.Add(p.Key, value, p.Hash)
	})
}

// addEach calls add with each pair that is stored at the start, once its bucket has been touched. add returns false if it does not fit.
func (s *Store) addEach(ctx context.Context, pairs Pairs, progress func(done uint64), add func(key uint64, p *Prepared[workload.Pair]) bool) error {
	var ahead Lookahead[workload.Pair]
	keys := pairs.Keys()
	for key := range keys + LookaheadDepth {
		next := ahead.At(key)
		if next.Item.Stored && !add(key-LookaheadDepth, next) {
			return ErrFull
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
