package tune

import (
	"context"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/linecache"
	"github.com/kvdsim/kvdsim/internal/server"
)

// Caches is the state in which each NIC's cache starts.
type Caches []*linecache.Tags

// Free returns the host's memory.
func (caches Caches) Free() {
	for _, tags := range caches {
		tags.Free()
	}
}

// NewCaches returns the dispatch ratio, which it chooses if c leaves it "auto", and
// caches which the caller must Free. sample gives each NIC's accesses, and is called only if they are
// needed. The caches have seen them if warmed is set.
func NewCaches(ctx context.Context, c *server.Config, dense, warmed bool, sample func() ([][]Access, error)) (Caches, float64, error) {
	samples := make([][]Access, c.NICs)
	ratio := c.NICDRAM.DispatchRatio
	var err error
	if c.NICDRAM.Size >= hw.LineSize && (!ratio.Given || warmed && ratio.Value > 0) {
		if samples, err = sample(); err != nil {
			return nil, 0, err
		}
	}
	if !ratio.Given {
		busiest := samples[0]
		for _, s := range samples {
			if len(s) > len(busiest) {
				busiest = s
			}
		}
		if ratio.Value, err = DispatchRatio(ctx, c, dense, busiest); err != nil {
			return nil, 0, err
		}
	}
	var caches Caches
	for _, s := range samples {
		if !warmed {
			s = nil
		}
		tags, err := warm(c, ratio.Value, dense, s, writeShare(s))
		if err != nil {
			caches.Free()
			return nil, 0, err
		}
		caches = append(caches, tags)
	}
	return caches, ratio.Value, nil
}

// ColdCaches returns caches as at power-up, for a workload that is not known in
// advance. An "auto" dispatch ratio becomes one half.
func ColdCaches(c *server.Config, dense bool) (Caches, error) {
	cold := *c
	cold.NICDRAM.DispatchRatio = hw.Fixed(c.NICDRAM.DispatchRatio.Or(0.5))
	caches, _, err := NewCaches(context.Background(), &cold, dense, false, nil)
	return caches, err
}
