// Tinylfu is kvdsim with a cache policy in the manner of TinyLFU (Einziger, Friedman and Manes, 2017):
//
//	go run . sweep --set workload.put=0.5 --vary nicdram.policy=lru,tinylfu
//
// A table on the chip counts recent accesses by a hash of the line. A missed line is admitted
// only if its count is higher than that of the line it would replace.
package main

import (
	"log"

	"github.com/kvdsim/kvdsim/command"
	"github.com/kvdsim/kvdsim/plugin"
)

type keys struct {
	Counters int64 `toml:"counters" range:"1..1073741824" doc:"entries of the table, each of 4 bits"`
	Period   int   `toml:"period" range:"1..1000" doc:"accesses per counter after which all counts are halved"`
}

const counterBits = 4

type tinyLFU struct {
	keys
	counts   []uint8
	accesses int
}

// newPolicy shrinks the table as sim.scale shrinks the cache.
func newPolicy(k keys, cache plugin.Shape) (plugin.Policy, error) {
	return &tinyLFU{keys: k, counts: make([]uint8, max(k.Counters/cache.Scale, 1))}, nil
}

// Bits pays for the table at its full size. Nothing is kept with a line.
func (p *tinyLFU) Bits() (perLine int, shared int64) { return 0, p.Counters * counterBits }

func (p *tinyLFU) Hit(set []plugin.Way, way int, _ bool) { p.record(set[way].Line) }

func (p *tinyLFU) Miss(set []plugin.Way, line uint64, write bool) (int, bool) {
	p.record(line)
	coldest := 0
	for way := range set {
		if *p.count(set[way].Line) < *p.count(set[coldest].Line) {
			coldest = way
		}
	}
	if write || *p.count(line) <= *p.count(set[coldest].Line) {
		return 0, false
	}
	return coldest, true
}

func (p *tinyLFU) count(line uint64) *uint8 {
	const golden = 0x9e3779b97f4a7c15
	return &p.counts[line*golden>>32%uint64(len(p.counts))]
}

func (p *tinyLFU) record(line uint64) {
	if count := p.count(line); *count < 1<<counterBits-1 {
		*count++
	}
	p.accesses++
	if p.accesses == p.Period*len(p.counts) {
		p.accesses = 0
		for i := range p.counts {
			p.counts[i] /= 2
		}
	}
}

func main() {
	if err := plugin.RegisterPolicy("tinylfu", keys{Counters: 1 << 26, Period: 4}, newPolicy); err != nil {
		log.Fatal(err)
	}
	command.Main()
}
