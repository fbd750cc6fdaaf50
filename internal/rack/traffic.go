package rack

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// traffic is the workload as a rack needs it: operations for any number of runs,
// and the hottest keys for warm starts and placements.
//
// Where keys are drawn by rank, it draws them itself, so that popularity can
// shift. Of any other source it keeps a sample, which the search for the peak replays.
type traffic struct {
	*Experiment
	keys   uint64
	zipf   *workload.Folded // nil unless keys are drawn by rank
	sample []workload.Op
	// hot is the hottest keys, hottest first. past is those that a warm start may know of.
	hot, past []hotKey
	// same is the pair of every key, if all are alike.
	same *workload.Pair
	// meanPair and largestPair are sizes of key and value together.
	meanPair, largestPair int
	largestKey, meanValue int
	writeShare            float64
	writes                bool
	// foldsHeldKeys says that the scheme may hold keys that each stand for many.
	foldsHeldKeys bool
}

const (
	sampleOps = 1_000_000
	// beyondCached is how many more keys than are cached take part in ranking placements.
	beyondCached = 4096
	// opsPerWarmUp makes a warm-up at least an eighth of the measurement.
	opsPerWarmUp = 8
)

func newTraffic(e *Experiment) (*traffic, error) {
	t := &traffic{Experiment: e, keys: e.Source.Keys()}
	wanted := e.Rack.Racks*e.Rack.cacheItems() + beyondCached
	if !e.Ranked {
		if key := e.Rack.needsRanks(); key != "" {
			return nil, errs.BadKey(key, "needs a synthetic workload with a zipf or uniform distribution")
		}
		return t, t.takeSample(wanted)
	}
	w, skew := e.Workload, 0.0
	if w.Distribution == "zipf" {
		skew = w.Skew
	}
	if s := e.Rack.Shift; s.Pattern == "random" && uint64(s.Top) >= t.keys {
		return nil, errs.BadKey("rack.shift.top", "%d leaves no colder key among %d (workload.keys)", s.Top, t.keys)
	}
	if e.Rack.Sampler == "pegasus" && e.Scale > 1 {
		return nil, errs.BadKey("rack.sampler", "pegasus needs sim.scale = 1")
	}
	t.zipf = workload.NewFolded(t.keys, e.Scale, skew)
	// A folded key stands for many, so caching one would catch too much.
	// Every scheme keeps at least as many as the papers cache, so that all see the same keys.
	t.zipf.Keep(uint64(e.Rack.Racks * (papersCacheItems + papersCacheItems/4)))
	cached := uint64(wanted - beyondCached)
	t.foldsHeldKeys = !t.zipf.Keep(cached+cached/4) && skew > 0
	if len(w.KVSize) == 1 && w.Insert == 0 {
		t.same = new(e.Source.Pair(0))
	}
	t.meanPair, t.largestKey = int(w.KVSize.Mean()), e.Source.Pair(0).KeySize
	for _, part := range slices.Concat(w.KVSize, w.PutSize.Value) {
		t.largestPair = max(t.largestPair, int(part.Size))
	}
	writes := w.Put + w.Delete + w.Update + w.ReadModifyWrite
	t.writes, t.writeShare, t.meanValue = writes+w.Insert > 0, writes+w.Insert, t.meanPair-t.largestKey
	t.rankHottest(wanted, skew, 1-writes-w.Insert, writes)
	return t, nil
}

// needsRanks names a key whose value works only where keys are drawn by rank.
func (c *Config) needsRanks() string {
	switch {
	case c.Shift.Pattern != "none":
		return "rack.shift.pattern"
	case c.Sampler != "exact":
		return "rack.sampler"
	case c.WriteKeys != "same":
		return "rack.write_keys"
	}
	return ""
}

func (t *traffic) pair(key uint64) workload.Pair {
	switch {
	case t.same != nil:
		return *t.same
	case key >= t.keys: // one that the workload inserts
		return workload.Pair{KeySize: t.Source.Pair(0).KeySize}
	}
	return t.Source.Pair(key)
}

func (t *traffic) rankHottest(wanted int, skew, reads, writes float64) {
	if t.Rack.WriteKeys == "uniform" {
		writes = 0
	}
	ranks := uint64(wanted)
	if t.Rack.Sampler == "pegasus" {
		ranks *= 4 // it merges up to four
	}
	total := harmonic(t.keys*uint64(t.Scale), skew)
	t.zipf.Hottest(min(ranks, t.keys), func(key uint64, from, to float64) {
		share := (to - from) * math.Pow((from+to+1)/2, -skew) / total
		if t.Rack.Sampler == "pegasus" {
			key = bisected(key, t.keys)
		}
		if len(t.hot) == 0 || t.hot[len(t.hot)-1].key != key {
			t.hot = append(t.hot, hotKey{key: key})
		}
		hot := &t.hot[len(t.hot)-1]
		hot.reads += float64(share * reads)
		hot.writes += float64(share * writes)
	})
	t.hot = hottest(t.hot, wanted)
	t.past = t.hot
}

func (t *traffic) takeSample(wanted int) error {
	stream, bytes, valueBytes, writes := t.Source.Stream("sample"), 0, 0, 0
	t.sample = make([]workload.Op, 0, min(cmp.Or(t.Source.Len(), sampleOps), sampleOps))
	for op := (workload.Op{}); len(t.sample) < sampleOps && stream.Next(&op); {
		t.sample = append(t.sample, op)
		if op.Kind != workload.Get {
			writes++
		}
		valueBytes += op.ValueSize
		bytes += op.KeySize + op.ValueSize
		t.largestPair, t.largestKey = max(t.largestPair, op.KeySize+op.ValueSize), max(t.largestKey, op.KeySize)
	}
	if err := stream.Err(); err != nil {
		return err
	}
	if len(t.sample) == 0 {
		return errors.New("the workload has no operations")
	}
	t.meanPair, t.hot = bytes/len(t.sample), countKeys(t.sample, wanted)
	t.writes, t.writeShare, t.meanValue = writes > 0, float64(writes)/float64(len(t.sample)), valueBytes/len(t.sample)
	switch {
	case t.Workload.Trace == "" && !t.followsInserts(): // a generator's keys are as hot before the run as in it
		t.past = t.hot
	case !t.Whole && !t.Rack.Duration.Given:
		t.past = countKeys(t.sample[:min(int(t.Ops/opsPerWarmUp), len(t.sample))], wanted)
	}
	return nil
}

// followsInserts reports whether the hottest keys are the newest, and so change as the run goes.
func (t *traffic) followsInserts() bool {
	return t.Workload.Distribution == "latest" && t.Workload.Insert > 0
}

// countKeys returns the n hottest keys of some operations.
func countKeys(ops []workload.Op, n int) []hotKey {
	counts := map[uint64]hotKey{}
	for _, op := range ops {
		h := counts[op.Key]
		h.key = op.Key
		if op.Kind == workload.Get {
			h.reads++
		} else {
			h.writes++
		}
		counts[op.Key] = h
	}
	hot := hottest(slices.Collect(maps.Values(counts)), n)
	for i := range hot {
		hot[i].reads /= float64(len(ops))
		hot[i].writes /= float64(len(ops))
	}
	return hot
}

func hottest(keys []hotKey, n int) []hotKey {
	slices.SortFunc(keys, func(a, b hotKey) int { return cmp.Or(cmp.Compare(b.share(), a.share()), cmp.Compare(a.key, b.key)) })
	return keys[:min(n, len(keys))]
}

// stream returns a run's operations. Those for a probe never end.
func (t *traffic) stream(probe bool) workload.Stream {
	switch {
	case t.zipf != nil:
		s := &rankedStream{
			traffic: t, kinds: t.Source.Stream("rack"), rng: random.New(t.Seed, "rack.ranks"),
			bisect: t.Rack.Sampler == "pegasus", uniformWrites: t.Rack.WriteKeys == "uniform",
		}
		s.popularity = popularity{keys: t.keys, rng: random.New(t.Seed, "rack.shifts")}
		return s
	case probe:
		return &loopedStream{ops: t.sample}
	}
	return t.Source.Stream("rack")
}

// rankedStream takes each operation's kind from the source, and draws its key.
type rankedStream struct {
	*traffic
	popularity            popularity
	kinds                 workload.Stream
	rng                   random.Stream
	bisect, uniformWrites bool
}

func (s *rankedStream) Err() error { return nil }

func (s *rankedStream) Next(op *workload.Op) bool {
	if !s.writes {
		op.Kind = workload.Get
	} else if s.kinds.Next(op); op.Key >= s.keys {
		return true // an insert
	}
	switch {
	case s.uniformWrites && op.Kind != workload.Get:
		op.Key = s.rng.Below(s.keys)
	case s.bisect:
		op.Key = s.popularity.key(bisected(s.zipf.Draw(&s.rng), s.keys))
	default:
		op.Key = s.popularity.key(s.zipf.Draw(&s.rng))
	}
	pair := s.pair(op.Key)
	op.KeySize = pair.KeySize
	if op.Kind != workload.Put || !s.Workload.PutSize.Given {
		op.ValueSize = pair.ValueSize
	}
	return true
}

type loopedStream struct {
	ops  []workload.Op
	next int
}

func (s *loopedStream) Err() error { return nil }

func (s *loopedStream) Next(op *workload.Op) bool {
	*op = s.ops[s.next]
	s.next = (s.next + 1) % len(s.ops)
	return true
}
