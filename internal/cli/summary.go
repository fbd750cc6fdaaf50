package cli

import (
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/results"
)

// The summary leaves two lines of a 24 by 80 screen, for the speed and the prompt.
const (
	summaryLines = 22
	summaryWidth = 80
	labelWidth   = 12
)

// bindingWords says in plain words what it means that a resource binds.
var bindingWords = map[string]string{
	"pcie.tags":             "every PCIe tag waits for a read to come back",
	"pcie.credits":          "the buffers at one end of a PCIe link are full",
	"pcie.link":             "the PCIe link is busy all the time",
	"pcie.dma":              "the DMA engine's datapath is busy all the time",
	"nicdram":               "the NIC's DRAM can't serve more accesses",
	"nicdram.pending_lines": "the cache has all the lines in progress that it can",
	"kvproc.station_slots":  "unrelated keys share the station's slots",
	"network":               "the Ethernet link is full",
	"network.buffers":       "the NIC's packet buffers are full",
	"kvproc.clock":          "the processor does one operation a cycle",
	"kvproc.in_flight":      "the processor holds all the operations it can",
	"kvproc.stall":          "operations on one key wait for each other",
	"host.walkers":          "the page walkers of the host's IOMMU are busy all the time",
	"host.cores":            "the host's cores are busy all the time",
	"rack.server":           "the busiest server can take no more",
	"rack.key_lock":         "one key's lock on its server is never free (rack.key_rate)",
	"rack.cache":            "the cache node can take no more",
	"rack.switch":           "the switch's pipeline is full",
	"rack.spine":            "a spine switch's pipeline is full",
	"rack.uplink":           "the link between a rack and the spines is full",
	"rack.client_link":      "a client's link is full",
	"rack.write_slots":      "writes are lost because every slot for one is in use",
	"rack.clients":          "the clients can send no more",
	"load":                  "the clients ask for no more than this",
}

// writeSummary prints a result for a person. asked is the config before the run settled its "auto" keys.
func writeSummary(w io.Writer, asked *experiment.Config, r *results.Result) {
	var top, bottom strings.Builder
	writeItems(&top, "Experiment", 2, experimentItems(r.Config)...)
	writeItems(&top, "Operations", 2, operationItems(r)...)
	if r.AbsentGets > 0 {
		writeItems(&top, "  absent", 1, counted(r.AbsentGets, "get")+" found nothing")
	}
	writeSpeed(&top, r)
	writeItems(&top, "Memory", 1, memoryUse(r)...)
	if words := bindingWords[r.Bottleneck]; words != "" {
		writeItems(&top, "Bound by", 1, r.Bottleneck+": "+words)
	} else if r.Bottleneck != "" {
		writeItems(&top, "Bound by", 1, r.Bottleneck)
	}
	writeItems(&top, "  and by", 1, r.AlsoBinding...)
	writeItems(&bottom, "Try next", 2, r.TryNext...)
	if r.Config.Sim.Target == "rack" {
		writeRack(&bottom, r)
	}
	writeItems(&bottom, "Read as", 2, traceFormatItems(r)...)
	writeItems(&bottom, "Trace", 2, largestFirst(r.Trace, func(name string, n int64) string { return name + " " + withCommas(n) })...)
	writeItems(&bottom, "Auto chose", 3, autoItems(asked, r.Config)...)
	writeItems(&bottom, "Faults", 2, faultItems(r.Faults)...)
	writeItems(&bottom, "Answers", 1, answerItems(r)...)
	writeItems(&bottom, "Doubts", 1, doubtItems(r)...)
	bars := utilizationBars(r)
	room := summaryLines - strings.Count(top.String()+bottom.String(), "\n")
	fmt.Fprint(w, top.String(), strings.Join(bars[:min(len(bars), max(room, 0))], ""), bottom.String())
}

func experimentItems(c *experiment.Config) []string {
	links := fmt.Sprintf("%s of Gen%d x%d", counted(int64(c.PCIe.Links), "link"), c.PCIe.Gen, c.PCIe.Lanes)
	alone := "PCIe alone"
	if !c.OverPCIe() {
		alone, links = "the link alone", c.Host.Link
	}
	var items []string
	switch c.Sim.Target {
	case "dma":
		items = []string{alone, links, fmt.Sprintf("%v transfers", c.DMA.Size)}
		if c.DMA.GatherCores > 0 {
			items = append(items, "gathered by "+counted(int64(c.DMA.GatherCores), "core"))
		}
	case "table":
		items = append([]string{c.Table.Scheme + " table"}, workloadItems(c)...)
	case "memory":
		items = []string{"64B accesses through the dispatcher", links}
	case "server":
		items = append([]string{counted(int64(c.Server.NICs), "NIC")}, workloadItems(c)...)
	default:
		items = append([]string{c.Sim.Target}, workloadItems(c)...)
	}
	if load, _ := c.Workload.Load.MarshalText(); c.Workload.TraceSpeedup > 0 { // it can't fail
		items = append(items, fmt.Sprintf("%g times its own pace", c.Workload.TraceSpeedup))
	} else if c.Sim.Target != "table" && c.Workload.SLO > 0 && c.Workload.Load.Peak() {
		items = append(items, fmt.Sprintf("peak load with p99 within %v", c.Workload.SLO))
	} else if c.Sim.Target != "table" {
		items = append(items, string(load)+" load")
	}
	return items
}

func workloadItems(c *experiment.Config) []string {
	w := &c.Workload
	var items []string
	switch {
	case w.Finite():
		items = append(items, "trace "+filepath.Base(w.Trace))
	case len(w.KVSize) == 1:
		items = append(items, fmt.Sprintf("%v pairs", w.KVSize[0].Size))
	default:
		items = append(items, fmt.Sprintf("pairs of %.0fB on average", w.KVSize.Mean()))
	}
	if w.Keys.Given {
		items = append(items, counted(w.Keys.Value, "key"))
	}
	switch {
	case w.Finite():
		return items
	case slices.Contains([]string{"zipf", "scrambled", "latest"}, w.Distribution):
		return append(items, fmt.Sprintf("%s %g", w.Distribution, w.Skew))
	}
	return append(items, w.Distribution)
}

func operationItems(r *results.Result) []string {
	items := largestFirst(r.OpCounts, func(name string, n int64) string { return withCommas(n) + " " + name })
	if len(items) != 1 {
		items = append([]string{withCommas(r.Ops) + " in all"}, items...)
	}
	if c := r.Config; c.Goal().Precision > 0 && r.Ops < c.Sim.Ops.Value {
		items = append(items, "enough for a precision of "+c.Sim.Precision.String())
	}
	return items
}

func writeSpeed(w io.Writer, r *results.Result) {
	if r.Config.Sim.Target != "table" {
		items := []string{shortFigure(r.ThroughputMops) + " Mops"}
		if r.PayloadGBps > 0 {
			items = append(items, shortFigure(r.PayloadGBps)+" GB/s of payload")
		}
		if r.Unstable() {
			items = append(items, "OVERLOADED")
		}
		if len(r.NICLoad) > 1 {
			items = append(items, fmt.Sprintf("%s to %s per NIC", shortFigure(slices.Min(r.NICLoad)), shortFigure(slices.Max(r.NICLoad))))
		}
		writeItems(w, "Throughput", 1, items...)
	}
	if l := r.Latency; l.Mean > 0 {
		items := []string{shortFigure(l.Mean) + " us mean", "p50 " + shortFigure(l.P50), "p95 " + shortFigure(l.P95), "p99 " + shortFigure(l.P99), "p99.9 " + shortFigure(l.P999)}
		if r.ClosedLoop {
			items = append(items, "closed loop")
		}
		writeItems(w, "Latency", 1, items...)
	}
	byOp := map[string]float64{}
	for op, l := range r.LatencyByOp {
		byOp[op] = l.Mean
	}
	mean := func(name string, us float64) string { return name + " " + shortFigure(us) }
	if len(byOp) > 1 {
		writeItems(w, "  by op", 1, largestFirst(byOp, mean)...)
	}
	if len(r.LatencyByStage) > 1 {
		writeItems(w, "  by stage", 2, largestFirst(r.LatencyByStage, mean)...)
	}
}

func memoryUse(r *results.Result) []string {
	if r.AccessesPerOp == 0 && r.MergedRatio == 0 || r.Config.Sim.Target == "dma" {
		return nil
	}
	items := []string{fmt.Sprintf("%.2f accesses per op", r.AccessesPerOp)}
	if r.CacheHitRatio > 0 {
		items = append(items, fmt.Sprintf("%.1f%% cache hits", 100*r.CacheHitRatio))
	}
	if r.MergedRatio > 0 {
		items = append(items, fmt.Sprintf("%.1f%% of ops merged", 100*r.MergedRatio))
	}
	return items
}

// utilizationBars returns a line for each resource in use, the one that binds first.
func utilizationBars(r *results.Result) []string {
	const width = 40
	bar := func(name string, share float64) string {
		full := int(math.Round(min(max(share, 0), 1) * width))
		return fmt.Sprintf("  %-20s%s%s %3.0f%%\n", shortened(name, 19), strings.Repeat("#", full), strings.Repeat(".", width-full), 100*share)
	}
	others := maps.Clone(r.Utilization)
	delete(others, "load")
	var bars []string
	if share, ok := others[r.Bottleneck]; ok {
		bars = append(bars, bar(r.Bottleneck, share))
		delete(others, r.Bottleneck)
	}
	return append(bars, largestFirst(others, bar)...)
}

// autoItems lists the keys that were "auto" and that the run settled.
func autoItems(asked, settled *experiment.Config) []string {
	var items []string
	for _, key := range experiment.Keys() {
		// The experiment's line gives the number of keys.
		if value, _ := settled.Get(key.Name); key.Auto && key.Plain(asked) == "auto" && value != "auto" && key.Name != "workload.keys" {
			items = append(items, key.Name+"="+value)
		}
	}
	return items
}

func answerItems(r *results.Result) []string {
	items := []string{"every answer was right"}
	if r.WrongAnswers > 0 {
		items[0] = withCommas(r.WrongAnswers) + " WRONG"
	}
	if r.Config.Check.Protocols {
		items = append(items, "no protocol violation")
	}
	if r.FailedOps > 0 {
		items = append(items, withCommas(r.FailedOps)+" failed (store full, or no reply)")
	}
	return items
}

// doubtItems names the kinds of the warnings, which go to standard error, so that a saved summary keeps them.
func doubtItems(r *results.Result) (items []string) {
	for _, doubt := range r.Doubts {
		items = append(items, strings.ReplaceAll(string(doubt), "_", " "))
	}
	return items
}
