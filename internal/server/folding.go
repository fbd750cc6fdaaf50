package server

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Fold returns what the host's IOMMU needs to see a scaled store at its full size, or nil if there is no need or no way.
// Without a store, each key is the line of that number. The NICs share one table, in which another's hot lines are a few among millions.
func (c *Config) Fold(source workload.Source, store *Store) *board.Folding {
	if c.Host.IOMMU == "off" {
		return nil
	}
	f := &board.Folding{Size: c.Region(), StandsFor: map[uint64]uint64{}}
	var p Prepared[struct{}]
	known := workload.StandsFor(source, func(key, keys uint64) {
		note := func(addr uint64, size int, _ bool) {
			for line := addr / hw.LineSize; line*hw.LineSize < addr+uint64(size); line++ {
				if _, hotter := f.StandsFor[line]; !hotter {
					f.StandsFor[line] = keys
				}
			}
		}
		if store == nil {
			note(key*hw.LineSize, hw.LineSize, false)
			return
		}
		p.Prepare(store, key, source.Pair(key).KeySize)
		p.Region.OnAccess = note
		p.Region.Do(hashtable.Get, p.Key, nil, p.Hash)
		p.Region.OnAccess = nil
	})
	if !known {
		return nil
	}
	return f
}
