package core

import (
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/linecache"
	"github.com/kvdsim/kvdsim/internal/runner"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/textfile"
	"github.com/kvdsim/kvdsim/internal/wire"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// What the widths in rtl/core allow.
const (
	largestKey    = 56
	largestPair   = 510
	largestReply  = 4 + largestPair
	largestPacket = 16 << 10
	largestRegion = 120 * hw.GiB
	mostEntries   = 2048
	mostWays      = 32
	mostTimeout   = 1<<24 - 1
)

// limit is one thing that the core can't do: the key that asks for it, and what the core needs instead.
type limit struct {
	broken     bool
	key, needs string
}

func firstBroken(limits []limit) error {
	for _, l := range limits {
		if l.broken {
			return errs.BadKey(l.key, "the core needs %s", l.needs)
		}
	}
	return nil
}

func powerOfTwo(n int) bool { return n > 1 && bits.OnesCount(uint(n)) == 1 }

// checkArchitecture refuses a design that the core's Verilog can't be.
func checkArchitecture(c *experiment.Config) error {
	p, cache := &c.KVProc, &c.NICDRAM
	return firstBroken([]limit{
		{p.Pipelines != 1, "kvproc.pipelines", "1"},
		{p.Datapath != hw.LineSize, "kvproc.datapath", "64B"},
		{p.BucketSize != hw.LineSize, "kvproc.bucket_size", "64B"},
		{p.Index != "chaining", "kvproc.index", "chaining"},
		{!p.OutOfOrder, "kvproc.out_of_order", "true"},
		{p.MaxInFlight > mostEntries, "kvproc.max_in_flight", "at most 2048"},
		{!powerOfTwo(p.StationSlots), "kvproc.station_slots", "a power of two, from 2"},
		{!powerOfTwo(p.SlabStack), "kvproc.slab_stack", "a power of two"},
		{p.SlabBatch > 1024, "kvproc.slab_batch", "at most 1024"},
		{cache.Ways != 1, "nicdram.ways", "1"},
		{cache.Tags != "ecc", "nicdram.tags", "ecc"},
		{cache.Policy != "lru", "nicdram.policy", "lru, which admits every line that is read"},
		{cache.WriteAllocate, "nicdram.write_allocate", "false"},
		{cache.PendingLines > mostEntries, "nicdram.pending_lines", "at most 2048"},
	})
}

// Check refuses, by the name of its key, what the core or its bridge can't run. The pairs of a trace
// and the mapping of the cache are known only during the run, and are refused then.
func Check(c *experiment.Config) error {
	if err := checkArchitecture(c); err != nil {
		return c.Locate(err)
	}
	w := &c.Workload
	drawn := w.Trace == ""
	const pairs = "pairs of at most 510B"
	err := firstBroken([]limit{
		{c.Sim.Target != "server", "sim.target", "server"},
		{c.Host.Link != "pcie", "host.link", "pcie"},
		{c.NICDRAM.Memory != "ddr", "nicdram.memory", "ddr"},
		{c.Network.MaxPayload() > largestPacket, "network.frame_size", "frames of at most 16KiB"},
		{c.Network.BatchTimeout.Span()/c.KVProc.Clock.Period() > mostTimeout, "network.batch_timeout", "fewer than 2^24 cycles"},
		{c.Faults.DRAMFlip > 0, "faults.dram_flip", "0, since its bridge injects no errors in DRAM"},
		{w.Trace == textfile.Stdin, "workload.trace", "a file, since the model reads it too"},
		{drawn && exceeds(w.KVSize), "workload.kv_size", pairs},
		{drawn && exceeds(w.PutSize.Or(nil)), "workload.put_size", pairs},
		{drawn && w.KeySize.Or(0) > largestKey, "workload.key_size", "keys of at most 56B"},
		{drawn && w.ReadModifyWrite > 0, "workload.read_modify_write", "0: it has GET, PUT, DELETE and atomic add"},
		{w.UpdateVector && (w.Update > 0 || !drawn), "workload.update_vector", "false: it adds to one element"},
	})
	if err != nil {
		return c.Locate(err)
	}
	return runner.Check(c)
}

func exceeds(sizes workload.Mix) bool {
	for _, part := range sizes {
		if part.Size > largestPair {
			return true
		}
	}
	return false
}

// checkLayout refuses a store or a cache that the core can't address.
func checkLayout(c *server.Config, m *linecache.Mapping) error {
	cached := m.Threshold > 0
	return firstBroken([]limit{
		{c.Region() > largestRegion, "host.memory", "at most 120GiB for each NIC, after sim.scale"},
		{cached && m.Candidates > mostWays, "nicdram.size", "at least 1/32 of a NIC's host memory, so that a tag fits the ECC bits"},
		{cached && m.Candidates > 1 && bits.OnesCount64(m.Sets) != 1, "nicdram.size", "a power of two, after sim.scale"},
	})
}

// checkOperation refuses a request that the core does not have. Check leaves that only to a trace.
func checkOperation(it *wire.Item) error {
	const key = "workload.trace"
	switch pair := len(it.Key) + len(it.Value); {
	case it.Code > wire.UpdateScalar || it.Code == wire.UpdateScalar && it.Func != lambda.Add:
		return errs.BadKey(key, "has a read-modify-write, and the core has only GET, PUT, DELETE and atomic add")
	case len(it.Key) > largestKey:
		return errs.BadKey(key, "has a key of %dB, and the core needs keys of at most %dB", len(it.Key), largestKey)
	case pair > largestPair:
		return tooLarge(pair)
	}
	return nil
}

func tooLarge(pair int) error {
	return errs.BadKey("workload.trace", "has a pair of %dB, and the core needs pairs of at most %dB", pair, largestPair)
}

// checkPairs refuses a store that starts with a pair which the core could not read.
func checkPairs(pairs server.Pairs) error {
	for key := range pairs.Keys() {
		if p := pairs.Pair(key); p.Stored && p.KeySize+p.ValueSize > largestPair {
			return tooLarge(p.KeySize + p.ValueSize)
		}
	}
	return nil
}
