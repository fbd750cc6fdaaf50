package tune

import (
	"context"

	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/kvproc/hashtable"
	"github.com/kvdsim/kvdsim/internal/nicdram"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Access is one memory access of a sample: address, size and direction in one word.
type Access uint64

// NewAccess returns an access of at most hw.LargestSlab bytes.
func NewAccess(addr uint64, size int, write bool) Access {
	a := Access(addr<<11 | uint64(size)<<1)
	if write {
		a |= 1
	}
	return a
}

func (a Access) addr() uint64 { return uint64(a >> 11) }
func (a Access) size() int    { return int(a >> 1 & 0x3ff) }
func (a Access) write() bool  { return a&1 != 0 }

// SampleSize returns how many operations bring a server's caches to their steady
// state: a few for each set, or for each key if those are fewer.
func SampleSize(c *server.Config, keys uint64, dense bool) int {
	n := min(3*c.Mapping(0).Sets*uint64(c.NICs), 16*keys)
	if !dense {
		n = min(n, 1<<21)
	}
	return int(min(n, 1<<25)) + 2*pilotAccesses
}

// Sample returns, for each NIC, the memory accesses of up to n operations. It
// leaves the store as it is: a write counts as a GET that ends by rewriting what it read last.
func Sample(ctx context.Context, c *server.Config, store *server.Store, stream workload.Stream, n int) ([][]Access, error) {
	samples := make([][]Access, len(store.Regions))
	var sample *[]Access
	taken := 0
	for i, region := range store.Regions {
		samples[i] = make([]Access, 0, n*3/2/len(samples))
		region.OnAccess = func(addr uint64, size int, _ bool) {
			sample = &samples[i]
			*sample = append(*sample, NewAccess(addr, size, false))
			taken += (size + hw.LineSize - 1) / hw.LineSize
		}
		defer func() { region.OnAccess = nil }()
	}
	var ahead server.Lookahead[workload.Op]
	recent := newRecentKeys(c)
	prepared, used := uint64(0), uint64(0)
	var op workload.Op
	// Large pairs touch many lines each, so fewer of them do.
	for drawn := 0; drawn < n && taken < 4*n && stream.Next(&op); drawn++ {
		if drawn%(1<<14) == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if recent.merges(op.Key, drawn) {
			continue
		}
		if prepared-used == server.LookaheadDepth {
			walk(ahead.At(used), &sample)
			used++
		}
		next := ahead.At(prepared)
		next.Item = op
		next.Prepare(store, op.Key, op.KeySize)
		prepared++
	}
	for ; used < prepared; used++ {
		walk(ahead.At(used), &sample)
	}
	return samples, stream.Err()
}

// walk looks a key up, after which current is the sample of its NIC.
func walk(p *server.Prepared[workload.Op], current **[]Access) {
	p.Region.Do(hashtable.Get, p.Key, nil, p.Hash)
	if sample := *current; p.Item.Kind != workload.Get {
		*sample = append(*sample, (*sample)[len(*sample)-1]|1)
	}
}

// recentKeys stands in for the station, which keeps an operation away from
// memory if another on its key is in flight.
type recentKeys struct {
	span int
	seen [1 << 12]struct {
		key   uint64
		until int
	}
}

func newRecentKeys(c *server.Config) *recentKeys {
	if !c.KVProc.OutOfOrder {
		return &recentKeys{}
	}
	return &recentKeys{span: min(c.KVProc.MaxInFlight/2, 512) * c.NICs}
}

func (r *recentKeys) merges(key uint64, now int) bool {
	e := &r.seen[hw.Mix(key)%uint64(len(r.seen))]
	if e.key == key && now < e.until {
		return true
	}
	e.key, e.until = key, now+r.span
	return false
}

// Warm returns the tags of a cache after the accesses. The caller must Free them.
func Warm(m nicdram.Mapping, dense bool, accesses []Access) (*nicdram.Tags, error) {
	tags, err := nicdram.NewTags(m, dense)
	if err != nil || m.Threshold == 0 {
		return tags, err
	}
	for _, a := range accesses {
		for line := a.addr() / hw.LineSize; line*hw.LineSize < a.addr()+uint64(a.size()); line++ {
			tags.Touch(line, a.write())
		}
	}
	return tags, nil
}
