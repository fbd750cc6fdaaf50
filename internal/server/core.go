package server

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/kvproc"
)

// Processor is a NIC's KV processor: a *kvproc.Processor, or what a Core makes.
type Processor interface{ Stats() kvproc.Stats }

// Core takes the place of each NIC's processor, dispatcher and cache. The links, the DRAM and the host stay the model's.
type Core interface {
	// Holds returns an error if the core can't serve a store of these pairs.
	Holds(pairs Pairs) error
	// Prepare may change the server's own copy of the config, before anything is built.
	Prepare(c *Config)
	// New adds a processor to d, whose board has all the other blocks, and sets the board's Processor.
	New(d *hw.Domain, c *Config, link hw.Memory, memory hw.Contents) (Processor, error)
}

func (c *Config) newProcessor(n *NIC, core Core) (Processor, error) {
	if core != nil {
		return core.New(n.Domain, c, n.Link, n.region.Memory)
	}
	return kvproc.New(n.Domain, c.KVProc, kvproc.Store{Size: c.Region(), Memory: n.Dispatcher, Uncached: n.Link})
}
