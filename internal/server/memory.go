package server

import (
	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/linecache"
	"github.com/kvdsim/kvdsim/nicdram"
	"github.com/kvdsim/kvdsim/pcie"
)

// Mapping returns a NIC's cache mapping for a dispatch ratio.
func (c *Config) Mapping(ratio float64) linecache.Mapping {
	dram := c.NICDRAM.Size / hw.Bytes(c.Scale)
	if c.NICDRAM.Size >= hw.LineSize {
		dram = max(dram, hw.LineSize)
	}
	return linecache.NewMapping(c.Region(), dram, c.NICDRAM.Ways, ratio)
}

// NewPolicy returns the policy for one NIC's cache.
func (c *Config) NewPolicy() (linecache.Policy, error) {
	m := c.Mapping(0)
	shape := linecache.Shape{Sets: m.Sets, Ways: m.PerSet, Scale: c.Scale, Seed: c.Seed}
	if c.Parts.Policy != nil {
		return c.Parts.Policy.New(shape)
	}
	return linecache.Choice{Name: c.NICDRAM.Policy, WriteAllocate: c.NICDRAM.WriteAllocate, CounterBits: c.NICDRAM.CounterBits}.New(shape), nil
}

// NewLink adds to d a host memory with these contents, and the path to it that host.link names. The name picks its random draws.
func (c *Config) NewLink(d *hw.Domain, contents hw.Contents, name string) (hw.Memory, error) {
	memory, err := host.NewMemory(c.Host, contents, c.Seed, name)
	if err != nil {
		return nil, err
	}
	board.Of(d).Scale, board.Of(d).Folding = c.Scale, c.Folding
	if c.Parts.Link != nil {
		memory.Attach(d) // or it would take a scaled store for the whole, and find too much of it in the host's cache
		return c.Parts.Link.New(d, c.Seed, memory)
	}
	return pcie.NewLinks(d, c.PCIe, memory)
}

// NewDispatcher adds to d a cache that starts from tags, in front of a link to contents. The caller must Free it.
func (c *Config) NewDispatcher(d *hw.Domain, tags *linecache.Tags, link hw.Memory, contents hw.Contents) (*nicdram.Dispatcher, error) {
	b := board.Of(d)
	b.Cache, b.FullRegion = tags, c.FullRegion
	if c.Parts.Memory != nil {
		var err error
		if b.DRAM, err = c.Parts.Memory.New(d, c.Seed); err != nil {
			return nil, err
		}
	}
	return nicdram.New(d, c.NICDRAM, nicdram.Store{Size: c.Region(), Path: link, Contents: contents})
}
