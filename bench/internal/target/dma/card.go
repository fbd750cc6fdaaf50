package dma

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/feed"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// cardDelay is the time that a transfer spends in a card outside its DMA engine.
// That work is pipelined, so it adds latency and holds no tag.
type cardDelay struct {
	d       *hw.Domain
	delay   hw.Time
	engine  *feed.Feeder
	waiting reuse.Queue[*hw.Request]
}

func (c *cardDelay) Submit(r *hw.Request) bool {
	c.waiting.Push(r)
	c.d.After(c.delay, c)
	return true
}

func (*cardDelay) OnRoom(hw.Handler) {}

// Fire passes on the oldest transfer.
func (c *cardDelay) Fire() { c.engine.Submit(c.waiting.Pop()) }
