package tune

import (
	"testing"

	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

type inlinePairs int

func (size inlinePairs) Keys() uint64 { return uint64(64 * hw.KiB / hw.Bytes(size)) }
func (size inlinePairs) Pair(uint64) workload.Pair {
	return workload.Pair{KeySize: 3, ValueSize: int(size) - 3, Largest: int(size) - 3, Stored: true}
}

func TestCountingChainsAgreesWithFillingThem(t *testing.T) {
	seen := map[bool]bool{}
	for _, bucket := range []hw.Bytes{32, 64, 256} {
		c := &server.Config{Scale: 1, NICs: 1, Host: host.Config{Memory: 160 * hw.KiB}}
		c.KVProc.Index, c.KVProc.BucketSize = "chaining", bucket
		for _, size := range []inlinePairs{5, 10, 14} {
			m := newMiniature(c, size)
			for ratio := 0.1; ratio < 1; ratio += 0.04 {
				layout := server.Layout{InlineThreshold: 15, IndexRatio: ratio}
				fits, known := m.count(layout)
				if seen[fits] = true; !known || fits != m.try(layout, false).fits {
					t.Errorf("%d B pairs in %v buckets at %.2f: counting says %v, known %v", size, bucket, ratio, fits, known)
				}
			}
		}
	}
	if len(seen) != 2 {
		t.Errorf("the layouts gave only %v", seen)
	}
}
