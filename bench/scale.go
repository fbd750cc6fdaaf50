package bench

import (
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/bottleneck"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Below these sizes, a scaled run was seen to differ from a larger one by over 3%; docs/results.md has the figures.
const (
	// safeLines is for a cache under a skewed workload, whose hit ratio falls as more of its hot lines share a set.
	safeLines = 1 << 17
	// safeKeys is for any workload: with fewer, unrelated operations meet on one key.
	safeKeys = 1 << 15
	// safeRows is for a DRAM bank, which finds its row open too often if it has few.
	safeRows = 32
	// safePagesPerEntry is for the IOTLB, which hits too often if a scaled store reaches few pages for each of its entries.
	safePagesPerEntry, safePagesPerEntrySkewed = 32, 128
	// safePagesPerEntryUnfolded is enough where the host knows what each line stands for. Only cold keys in a hot key's bucket then hit too often.
	safePagesPerEntryUnfolded = 2
)

// doubtScale warns of a store so small that its hot keys meet more often than they would at full size.
func doubtScale(r *results.Result, _ *results.Measurement) {
	c := r.Config
	scale := c.Sim.Scale.Or(1)
	if scale == 1 || c.Sim.Target != "server" && c.Sim.Target != "memory" {
		return
	}
	warn := func(have, safe int64, what string) {
		r.Doubt(results.Scale, "at sim.scale %d there are only %d %s, so the result may be over 3%% from that at full size; sim.scale=%d is safe",
			scale, have, what, safeScale(scale, have, safe))
	}
	sc := c.ServerConfig()
	mapping := sc.Mapping(0)
	lines, keys := int64(mapping.Places())*int64(sc.NICs), c.Workload.Keys.Value/scale
	dram := &c.NICDRAM
	rows := int64(dram.Size/dram.PageSize) / int64(dram.Channels*dram.Ranks*dram.Banks) / scale
	switch {
	case lines < safeLines && c.NICDRAM.DispatchRatio.Value > 0 && isSkewed(&c.Workload) && memoryMatters(r):
		warn(lines, safeLines, "lines in the cache")
	case keys < safeKeys && c.Workload.Keys.Given:
		warn(keys, safeKeys, "keys")
	case rows < safeRows && reads(c, "nicdram.banks") && slices.Contains(bottleneck.Binding(r.Utilization), "nicdram"):
		warn(rows, safeRows, "rows in a bank of NIC DRAM")
	}
}

// doubtTranslation warns of a store so small that it reaches too few pages to miss the IOTLB as it would at full size.
func doubtTranslation(r *results.Result, _ *results.Measurement) {
	// The host keeps each run of this size together as it spreads a scaled store, so a run reaches one page.
	const run = 512
	c := r.Config
	scale := c.Sim.Scale.Or(1)
	var pageSize hw.Bytes
	if off := pageSize.UnmarshalText([]byte(c.Host.IOMMU)) != nil; off || scale == 1 || !reads(c, "sim.scale") || !reads(c, "host.iotlb") {
		return
	}
	region := int64(c.Host.Memory)
	if c.Sim.Target != "rack" {
		region /= int64(c.Server.NICs)
	}
	entries, pages, reached := int64(c.Host.IOTLB), region/int64(pageSize), region/scale/run
	safe := safePagesPerEntry * entries
	switch unfolded, skewed := c.Sim.Target != "rack" && c.Workload.Unfolds(), isSkewed(&c.Workload); {
	case unfolded && !skewed:
		return
	case unfolded:
		safe = safePagesPerEntryUnfolded * entries
	case skewed:
		safe = safePagesPerEntrySkewed * entries
	}
	if safe = min(safe, pages); entries < pages && reached < safe {
		r.Doubt(results.Scale, "at sim.scale %d the store reaches only %d of its %d pages, so the %d entries of host.iotlb hit too often; sim.scale=%d is safe",
			scale, reached, pages, entries, safeScale(scale, reached, safe))
	}
}

// safeScale halves a scale until a count that it divides is enough.
func safeScale(scale, have, enough int64) int64 {
	for have = max(have, 1); have < enough && scale > 1; have *= 2 {
		scale /= 2
	}
	return scale
}

func isSkewed(w *workload.Config) bool {
	const slight = 0.5
	switch w.Distribution {
	case "uniform", "sequential":
		return false
	case "zipf", "scrambled", "latest":
		return w.Skew > slight
	}
	return true
}

// memoryMatters reports whether more hits would show: memory binds, or under an offered load is busy enough to queue.
// A cache at full size only hits more often, so where the clock or the network binds, it still would.
func memoryMatters(r *results.Result) bool {
	const queues = 0.8
	elsewhere := func(name string) bool { return name == "kvproc.clock" || name == "network" || name == bottleneck.Load }
	if r.ClosedLoop {
		return !slices.ContainsFunc(bottleneck.Binding(r.Utilization), elsewhere)
	}
	for name, busy := range r.Utilization {
		if busy >= queues && !elsewhere(name) {
			return true
		}
	}
	return false
}
