package baseline

import (
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/random"
)

// cuckoo keeps a key in one of two buckets, which a lookup reads in turn. If both
// are full, an insert takes a random slot and moves its key to that key's other
// bucket, and so on until one has room.
type cuckoo struct {
	*Table
	rng random.Stream
	// visited holds the buckets of a walk, which may come back to one that it has changed.
	visited map[uint64]*bucket
}

// NewCuckoo returns a bucketised cuckoo table in memory that is all zeros. rng picks the keys to move.
func NewCuckoo(c Config, rng random.Stream) *Table {
	t := newTable(c)
	t.scheme = &cuckoo{Table: t, rng: rng, visited: map[uint64]*bucket{}}
	return t
}

// choices returns the addresses of a key's two buckets, which differ.
func (c *cuckoo) choices(key []byte) [2]uint64 {
	hash := hashtable.Hash(key)
	first := random.Below(hash, c.buckets)
	second := (first + 1 + random.Below(random.Mix(hash), c.buckets-1)) % c.buckets
	return [2]uint64{c.bucketAddress(first), c.bucketAddress(second)}
}

func (c *cuckoo) find(key []byte) (*bucket, int) {
	for _, addr := range c.choices(key) {
		b := c.fetch(addr, 1)[0]
		if slot := b.match(key); slot >= 0 {
			return b, slot
		}
	}
	return nil, 0
}

func (c *cuckoo) place(e entry) bool {
	b, second := c.copies[0], c.copies[1]
	if b.add(e) || second.add(e) {
		return true
	}
	clear(c.visited)
	c.visited[b.addr], c.visited[second.addr] = b, second
	for range c.SearchLimit {
		b.swap(int(c.rng.Below(uint64(c.Slots))), e)
		choices := c.choices(e.key())
		other := choices[0] ^ choices[1] ^ b.addr
		b = c.visited[other]
		if b == nil {
			b = c.fetch(other, 1)[0]
			c.visited[other] = b
		}
		if b.add(e) {
			return true
		}
	}
	return false
}

func (*cuckoo) vacated(*bucket) {}
