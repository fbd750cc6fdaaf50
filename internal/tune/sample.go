package tune

import (
	"context"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/linecache"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Access is one memory access of a sample: address, size and direction in one word.
type Access uint64

// The flags of an Access.
const (
	writes Access = 1 << iota
	// follows marks an access that waits for the one before it, as part of the same operation.
	follows
)

// NewAccess returns an access of at most slab.Largest bytes.
func NewAccess(addr uint64, size int, write bool) Access {
	a := Access(addr<<12 | uint64(size)<<2)
	if write {
		a |= writes
	}
	return a
}

func (a Access) addr() uint64 { return uint64(a >> 12) }
func (a Access) size() int    { return int(a >> 2 & 0x3ff) }
func (a Access) write() bool  { return a&writes != 0 }

// lines yields the numbers of the lines that a touches.
func (a Access) lines(yield func(uint64) bool) {
	for line := a.addr() / hw.LineSize; line*hw.LineSize < a.addr()+uint64(a.size()) && yield(line); {
		line++
	}
}

// SampleSize returns how many operations bring a server's caches to their steady
// state: a few for each line of one NIC's cache, or for each key if those are fewer. More
// NICs need no more, as fewer lines then compete for each place.
func SampleSize(c *server.Config, keys uint64, dense bool) int {
	m := c.Mapping(0)
	n := min(3*m.Places(), 16*keys)
	if !dense {
		n = min(n, 1<<20)
	}
	return int(min(n, 1<<25)) + 2*pilotAccesses
}

// Sample returns, for each NIC, the memory accesses of up to n operations. It
// leaves the store as it is: a write counts as a GET that ends by rewriting what it read last.
func Sample(ctx context.Context, c *server.Config, store *server.Store, stream workload.Stream, n int) ([][]Access, error) {
	s := &sampler{samples: make([][]Access, len(store.Regions))}
	for i, region := range store.Regions {
		s.samples[i] = make([]Access, 0, n*3/2/len(s.samples))
		region.OnAccess = s.add
		defer func() { region.OnAccess = nil }()
	}
	var ahead server.Lookahead[workload.Op]
	recent := &recentKeys{span: mergeSpan(c)}
	prepared, used := uint64(0), uint64(0)
	var op workload.Op
	// Large pairs touch many lines each, so fewer of them do.
	for drawn := 0; drawn < n && s.lines < 2*n && stream.Next(&op); drawn++ {
		if drawn%(1<<14) == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if recent.merges(op.Key, drawn) {
			continue
		}
		if prepared-used == server.LookaheadDepth {
			s.walk(ahead.At(used))
			used++
		}
		next := ahead.At(prepared)
		next.Item = op
		next.Prepare(store, op.Key, op.KeySize)
		prepared++
	}
	for ; used < prepared; used++ {
		s.walk(ahead.At(used))
	}
	return s.samples, stream.Err()
}

type sampler struct {
	samples [][]Access
	current *[]Access
	flags   Access
	lines   int
}

func (s *sampler) walk(p *server.Prepared[workload.Op]) {
	s.current, s.flags = &s.samples[hashtable.Partition(p.Hash, len(s.samples))], 0
	p.Region.Look(p.Key, p.Hash)
	if sample := *s.current; p.Item.Kind != workload.Get {
		*s.current = append(*s.current, sample[len(sample)-1]|writes|follows)
	}
}

func (s *sampler) add(addr uint64, size int, _ bool) {
	*s.current, s.flags = append(*s.current, NewAccess(addr, size, false)|s.flags), follows
	s.lines += (size + hw.LineSize - 1) / hw.LineSize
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

// mergeSpan returns for how many operations of the stream a key counts as in flight.
func mergeSpan(c *server.Config) int {
	if !c.KVProc.OutOfOrder {
		return 0
	}
	return min(c.InFlight()/2, 512) * c.NICs
}

func (r *recentKeys) merges(key uint64, now int) bool {
	e := &r.seen[random.Mix(key)%uint64(len(r.seen))]
	if e.key == key && now < e.until {
		return true
	}
	e.key, e.until = key, now+r.span
	return false
}

// warm returns the tags of a cache after the accesses. A line that they leave alone is
// dirty with the given probability. The caller must Free the tags.
func warm(c *server.Config, ratio float64, dense bool, accesses []Access, dirtyShare float64) (*linecache.Tags, error) {
	policy, err := c.NewPolicy()
	if err != nil {
		return nil, err
	}
	tags, err := linecache.NewTags(c.Mapping(ratio), policy, dense)
	if err != nil || tags.Threshold == 0 {
		return tags, err
	}
	tags.OnMistake(func(mistake error) { err = mistake })
	tags.SetDirtyShare(dirtyShare)
	for _, a := range accesses {
		for line := range a.lines {
			tags.Touch(line, a.write())
		}
	}
	if err != nil {
		tags.Free()
		return nil, err
	}
	return tags, nil
}

// writeShare estimates the share of operations that write.
func writeShare(accesses []Access) float64 {
	var ops, written float64
	for _, a := range accesses[:min(len(accesses), pilotAccesses)] {
		if a&follows == 0 {
			ops++
		}
		if a.write() {
			written++
		}
	}
	return written / max(ops, 1)
}
