package tune_test

import (
	"math"
	"testing"

	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/tune"
	"github.com/kvdsim/kvdsim/internal/workload"
)

type samePairs struct {
	n    uint64
	size int
}

func (s samePairs) Keys() uint64 { return s.n }
func (s samePairs) Pair(uint64) workload.Pair {
	return workload.Pair{KeySize: 4, ValueSize: s.size - 4, Largest: s.size - 4, Stored: true}
}

// The ratios are where Poisson chains, and the slabs of pairs that are not inline, use up the rest of the store.
func TestAutoPicksTheLargestIndexThatFits(t *testing.T) {
	c := &server.Config{Scale: 1, NICs: 1, Host: host.Config{Memory: 256 * hw.MiB}}
	c.KVProc.Index, c.KVProc.BucketSize = "chaining", 64
	for size, want := range map[int]server.Layout{
		5: {InlineThreshold: 5, IndexRatio: 0.91}, 15: {InlineThreshold: 15, IndexRatio: 0.73},
		62: {IndexRatio: 0.48}, 254: {IndexRatio: 0.495},
	} {
		got, ok := tune.Layout(c, samePairs{uint64(128 * hw.MiB / hw.Bytes(size)), size})
		if !ok || got.InlineThreshold != want.InlineThreshold || math.Abs(got.IndexRatio-want.IndexRatio) > 0.0201 {
			t.Errorf("%d B pairs at half the store: got %+v, want %+v", size, got, want)
		}
	}
	if got, ok := tune.Layout(c, samePairs{uint64(205 * hw.MiB / 10), 10}); ok { // a bucket is 78% payload at best
		t.Errorf("10 B pairs at 80%% of the store: got %+v", got)
	}
}

// Inline pairs of cuckoo need no slabs, so they get the largest index. Its buckets hold 50 B of 64, and fill to about 98%.
func TestAutoLooksPastAnIndexThatIsTooSmallForCuckoo(t *testing.T) {
	c := &server.Config{Scale: 1, NICs: 1, Host: host.Config{Memory: 256 * hw.MiB}}
	c.KVProc.Index, c.KVProc.BucketSize, c.KVProc.SearchLimit = "cuckoo", 64, 128
	if got, ok := tune.Layout(c, samePairs{uint64(180 * hw.MiB / 10), 10}); !ok || got != (server.Layout{InlineThreshold: 10, IndexRatio: 0.99}) {
		t.Errorf("10 B pairs at 70%% of the store: got %+v", got)
	}
	if got, ok := tune.Layout(c, samePairs{uint64(205 * hw.MiB / 10), 10}); ok {
		t.Errorf("10 B pairs at 80%% of the store: got %+v", got)
	}
}
