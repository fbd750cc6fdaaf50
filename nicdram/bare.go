package nicdram

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
)

// bare is the board.Cells of a cache.
type bare struct {
	board.DRAM
	cache *cache
}

func (b bare) At(line uint64) (*[hw.LineSize]byte, *uint64) {
	stored := b.cache.cells.withECC(line)
	return &stored.data, &stored.ecc
}

func (b bare) Count(hits, misses int64) {
	b.cache.stats.Live.Hits += hits
	b.cache.stats.Live.Misses += misses
}
