package server

import (
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/workload"
)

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
