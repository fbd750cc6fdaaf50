// Package tune settles the keys that are "auto", as the paper's authors did by
// hand before each benchmark (KV-Direct section 5.2.1), and warms the caches. It
// has one method: try the real mechanism on a sample of the workload, and keep the best.
package tune

import (
	"context"
	"errors"
	"math"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

const (
	// sampleKeys gives a miniature's need for slabs to about 0.3% of the store.
	sampleKeys = 1 << 16
	// spare is the share of the store that a layout must leave free.
	spare = 0.002
	// ratioSteps is the resolution of the index ratio.
	ratioSteps = 100
)

// Unknown is the layout for a store whose pairs are not known in advance.
func Unknown(c *server.Config) server.Layout {
	design := c.Design()
	return server.Layout{InlineThreshold: c.KVProc.InlineThreshold.Or(hw.Bytes(design.MaxInline())), IndexRatio: c.KVProc.HashIndexRatio.Or(0.5)}
}

// Layout returns the layout that holds pairs, each at its Largest size, with the
// fewest accesses per GET. It keeps what the config fixes. ok is false if none holds them.
func Layout(c *server.Config, pairs server.Pairs) (best server.Layout, ok bool) {
	m := newMiniature(c, pairs)
	least := math.Inf(1)
	for _, threshold := range m.thresholds(c) {
		if m.leastAccesses(threshold) >= least {
			continue
		}
		if layout, t := m.largestIndex(c, threshold); t.fits && t.accesses < least {
			best, least, ok = layout, t.accesses, true
		}
	}
	// A store that is nearly empty gains nothing from a larger index, and may need the slabs.
	if ok && !c.KVProc.HashIndexRatio.Given && best.IndexRatio > 0.5 && m.sparse() {
		half := server.Layout{InlineThreshold: best.InlineThreshold, IndexRatio: 0.5}
		if t := m.try(half, true); t.fits && t.accesses <= least*1.001 {
			best = half
		}
	}
	return best, ok
}

// Store returns a store that holds pairs, laid out for what they grow to, or for
// themselves if that can't fit. The caller must Free it.
func Store(ctx context.Context, c *server.Config, pairs, grown server.Pairs, dense bool, progress func(done uint64)) (*server.Store, error) {
	layout, ok := Unknown(c), c.KVProc.InlineThreshold.Given && c.KVProc.HashIndexRatio.Given
	if !ok {
		layout, ok = Layout(c, grown)
		if !ok {
			layout, ok = Layout(c, asStored{pairs})
		}
	}
	// A miniature can be a little too hopeful; then the next smaller index fits.
	const retries = 3
	for try := 0; ok; try++ {
		store, err := server.NewStore(c, layout, dense)
		if err != nil {
			return nil, err
		}
		if err = store.Fill(ctx, pairs, progress); err == nil {
			return store, nil
		}
		store.Free()
		if !errors.Is(err, server.ErrFull) {
			return nil, err
		}
		layout.IndexRatio = (math.Round(layout.IndexRatio*ratioSteps) - float64(int(1)<<try)) / ratioSteps
		ok = !c.KVProc.HashIndexRatio.Given && layout.IndexRatio > 0 && try < retries
	}
	return nil, server.ErrFull
}

// asStored is pairs without room to grow.
type asStored struct{ server.Pairs }

func (a asStored) Pair(key uint64) workload.Pair {
	p := a.Pairs.Pair(key)
	p.Largest = p.ValueSize
	if !p.Stored {
		p.KeySize = 0
	}
	return p
}
