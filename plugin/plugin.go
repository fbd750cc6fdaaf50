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

type (
	// Policy decides which lines the cache admits, and which they replace. It has no clock. Its methods are:
	//
	//	Bits() (perLine int, shared int64)
	//		what it stores: up to 16 bits of State with each line, and shared bits on the chip
	//	Hit(set []Way, way int, write bool)
	//		tells of an access to set[way]
	//	Miss(set []Way, line uint64, write bool) (way int)
	//		returns the way that the line replaces, or Bypass; the line takes over that way's State
	//
	// It may change the State of any way of the set, and nothing else.
	Policy = linecache.Policy

	// Way is one place of a set. Its fields are:
	//
	//	Line   the address in host memory of what it holds, divided by 64; a way is never empty
	//	Dirty  replacing it costs a write to host memory
	//	State  a uint16 for the policy's use, which starts as 0
	Way = linecache.Way

	// Shape is the cache that a policy is built for. Its fields are:
	//
	//	Sets, Ways  what is simulated
	//	Scale       sim.scale; divide a shared table's size by it, and give its full size in Bits
	//	Seed        for random draws
	Shape = linecache.Shape

	// DRAM is the timing of the memory behind the cache. The cache keeps the contents. Its methods are:
	//
	//	Read(line uint64, done hw.Handler) bool
	//		takes a read of 64 bytes, or returns false if it is full; done fires once, in a later event
	//	Write(line uint64) bool
	//		takes a write, or returns false; nothing waits for its end
	//	OnRoom(h hw.Handler)
	//		adds a handler that fires when it has room again; an embedded hw.Room has this method
	DRAM = board.DRAM

	// NIC is where a link or a memory is built. It has:
	//
	//	Domain  the part's time and gauges; a gauge's name starts with the plug-in's and a dot
	//	Seed    for random draws
	//	Resource(name string, busy func() float64)
	//		adds an entry to a result's utilization; busy returns a share from 0 to 1
	NIC = plug.NIC
)

// Bypass, from a policy's Miss, leaves the line in host memory.
const Bypass = linecache.Bypass

// RegisterPolicy makes name a value of nicdram.policy.
func RegisterPolicy[K any](name string, defaults K, build func(keys K, cache Shape) (Policy, error)) error {
	return register(plug.PolicyKey, name, defaults, build == nil, func(parts *plug.Parts, keys K) {
		parts.Policy = &plug.Policy{Name: name, Build: func(s Shape) (Policy, error) { return build(keys, s) }}
	})
}

// RegisterMemory makes name a value of nicdram.memory, in place of the DDR channels.
func RegisterMemory[K any](name string, defaults K, build func(keys K, nic *NIC) (DRAM, error)) error {
	return register(plug.MemoryKey, name, defaults, build == nil, func(parts *plug.Parts, keys K) {
		parts.Memory = &plug.Memory{Name: name, Build: func(n *NIC) (DRAM, error) { return build(keys, n) }}
	})
}

// RegisterLink makes name a value of host.link, in place of PCIe. The link moves the bytes of each
// request with memory's Read and Write, and a read there takes memory.ReadLatency.
func RegisterLink[K any](name string, defaults K, build func(keys K, nic *NIC, memory *host.Memory) (hw.Memory, error)) error {
	return register(plug.LinkKey, name, defaults, build == nil, func(parts *plug.Parts, keys K) {
		parts.Link = &plug.Link{Name: name, Build: func(n *NIC, m *host.Memory) (hw.Memory, error) { return build(keys, n, m) }}
	})
}

func register[K any](key, name string, defaults K, noBuild bool, install func(*plug.Parts, K)) error {
	if noBuild {
		return fmt.Errorf("registering %.64q: build is nil", name)
	}
	return experiment.DeclarePart(key, name, defaults, func(parts *plug.Parts, keys any) { install(parts, keys.(K)) })
}
