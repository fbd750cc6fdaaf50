// Package plugin lets a program replace three parts of the NIC: the cache's policy,
// the memory behind the cache, and the link to host memory.
//
// A plug-in has a name. That is the value of the key that chooses it, and the table of
// its own keys. Those are the fields of a struct K, whose defaults it gives when it is
// registered; struct{}{} has none. Each field has the tags toml, for the key's name, and
// doc. It may have range, as "1ns..1ms", or oneof, as "fast,slow". If K has a method
// Validate() error, a config that fails it is refused.
//
// Register before a config is loaded, or before command.Main. A build function is called for each
// NIC of each run, for the short runs that settle an "auto", and to count a design's cost. A sweep
// calls it from several goroutines. So a part must share nothing, and depend only on what it is given.
//
// docs/plugins.md has the rules of each part, and examples/plugins has a program for each.
package plugin

import (
	"fmt"

	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/linecache"
	"github.com/kvdsim/kvdsim/internal/plug"
)

// Policy decides which lines the cache admits, and which they replace. It has no clock.
// It may change the State of any way of the set that it is shown, and nothing else.
type Policy interface {
	// Bits returns what the policy stores: up to 16 bits of State with each line, and
	// shared bits on the chip for all lines together. Both are of the full-size design.
	Bits() (perLine int, shared int64)
	// Hit tells of an access to set[way].
	Hit(set []Way, way int, write bool)
	// Miss says whether to admit a line, and which way it then replaces. The line takes over that way's State.
	Miss(set []Way, line uint64, write bool) (way int, admit bool)
}

// Way is one place of a set. Its fields are:
//
//	Line   the address in host memory of what it holds, divided by 64; a way is never empty
//	Dirty  replacing it costs a write to host memory
//	State  a uint16 for the policy's use, which starts as 0
type Way = linecache.Way

// Shape is the cache that a policy is built for.
type Shape struct {
	// Sets is how many sets are simulated, each of Ways lines. A line's set is its number modulo Sets.
	Sets uint64
	Ways int
	// Scale is sim.scale: the design has that many times the sets. Divide the size of a shared table by it.
	Scale int64
	// Seed is for the policy's random draws.
	Seed uint64
}

// DRAM is the timing of the memory behind the cache. Its lines are 64 bytes with their ECC bits,
// numbered from 0. The cache keeps their contents, so a DRAM need not order reads and writes.
type DRAM interface {
	// Read takes a read, or returns false if it is full. done fires once, and never before Read returns.
	Read(line uint64, done hw.Handler) bool
	// Write takes a write, or returns false if it is full. Nothing waits for its end.
	Write(line uint64) bool
	// OnRoom adds a handler that fires when it has room again. An embedded hw.Room has this method.
	OnRoom(h hw.Handler)
}

// NIC is where a link or a memory is built.
type NIC struct {
	// Domain gives the part its time and its gauges. A gauge's name starts with the plug-in's, and a dot.
	Domain *hw.Domain
	// Seed is for the part's random draws. Each NIC and each part has its own.
	Seed uint64

	site *plug.Site
}

// Resource adds an entry to a result's utilization, as the plug-in's name, a dot and name. busy returns
// the share of the last measurement, from 0 to 1, for which it was in use. Call it while the part is built.
func (n *NIC) Resource(name string, busy func() float64) { n.site.Resource(name, busy) }

func nicAt(s *plug.Site) *NIC { return &NIC{Domain: s.Domain, Seed: s.Seed, site: s} }

// RegisterPolicy makes name a value of nicdram.policy.
func RegisterPolicy[K any](name string, defaults K, build func(keys K, cache Shape) (Policy, error)) error {
	return register(plug.PolicyKey, name, defaults, build == nil, func(parts *plug.Parts, keys K) {
		parts.Policy = &plug.Policy{Name: name, Build: func(s linecache.Shape) (linecache.Policy, error) { return build(keys, Shape(s)) }}
	})
}

// RegisterMemory makes name a value of nicdram.memory, in place of the DDR channels.
func RegisterMemory[K any](name string, defaults K, build func(keys K, nic *NIC) (DRAM, error)) error {
	return register(plug.MemoryKey, name, defaults, build == nil, func(parts *plug.Parts, keys K) {
		parts.Memory = &plug.Memory{Name: name, Build: func(s *plug.Site) (board.DRAM, error) { return build(keys, nicAt(s)) }}
	})
}

// RegisterLink makes name a value of host.link, in place of PCIe. The link moves the bytes of each
// request with memory's Read and Write, and a read there takes memory.ReadLatency.
func RegisterLink[K any](name string, defaults K, build func(keys K, nic *NIC, memory *host.Memory) (hw.Memory, error)) error {
	return register(plug.LinkKey, name, defaults, build == nil, func(parts *plug.Parts, keys K) {
		parts.Link = &plug.Link{Name: name, Build: func(s *plug.Site, m *host.Memory) (hw.Memory, error) { return build(keys, nicAt(s), m) }}
	})
}

func register[K any](key, name string, defaults K, noBuild bool, install func(*plug.Parts, K)) error {
	if noBuild {
		return fmt.Errorf("registering %.64q: build is nil", name)
	}
	return experiment.DeclarePart(key, name, defaults, func(parts *plug.Parts, keys any) { install(parts, keys.(K)) })
}
