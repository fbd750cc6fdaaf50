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

// Sampler gives each NIC's accesses.
type Sampler func() ([][]Access, error)

// Samplers is what a rehearsal looks at. First tunes the dispatch ratio and warms the caches. Later, unless it is nil, only warms them further.
type Samplers struct {
	First, Later Sampler
	// LaterSize is the operations that Later draws.
	LaterSize int
}

// NewSamplers returns the samplers of a run of so many ops. take gives the accesses of n operations from the stream of that name.
//
// Caches still gain a little after the first sample. So a run that may end early is given the state that the whole one has half way.
func NewSamplers(first int, ops int64, mayEndEarly bool, take func(stream string, n int) ([][]Access, error)) Samplers {
	s := Samplers{First: func() ([][]Access, error) { return take("sample", first) }}
	if mayEndEarly {
		later := int(min(int64(first), ops/2))
		s.Later, s.LaterSize = func() ([][]Access, error) { return take("later", later) }, later
	}
	return s
}

// NewCaches returns the dispatch ratio, which it chooses if c leaves it "auto", and caches which the
// caller must Free. sample is called only if it is needed. The caches have seen its accesses if warmed is set.
func NewCaches(ctx context.Context, c *server.Config, dense, warmed bool, sample Samplers) (Caches, float64, error) {
	var r Rehearsal
	ratio, err := r.prepare(ctx, c, warmed, sample)
	if err != nil {
		return nil, 0, err
	}
	if !warmed {
		r.samples = nil
	}
	caches, err := r.warm(c, ratio, dense)
	return caches, ratio, err
}

// ColdCaches returns caches as at power-up, for a workload that is not known in
// advance. An "auto" dispatch ratio becomes one half.
func ColdCaches(c *server.Config, dense bool) (Caches, error) {
	cold := *c
	cold.NICDRAM.DispatchRatio = hw.Fixed(c.NICDRAM.DispatchRatio.Or(0.5))
	caches, _, err := NewCaches(context.Background(), &cold, dense, false, Samplers{})
	return caches, err
}
