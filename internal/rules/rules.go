// Package rules holds the design rules: arithmetic on a config that shows a
// design which the model can run and hardware could not, or not at full speed.
package rules

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/pciespec"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// rule's check returns its warning, or "". A rack of KV-Direct NICs counts as a server.
type rule struct {
	check   func(*experiment.Config) string
	targets []string
}

// limits are the rules that hardware can't break.
var limits = []rule{
	{metadataFits, []string{"server", "memory"}},
	{pointerReaches, []string{"server", "table"}},
	{ofPCIe(tagsExist), []string{"server", "memory", "dma"}},
	{ofPCIe(creditsExist), []string{"server", "memory", "dma"}},
	{ofPCIe(acksAreTimely), []string{"server", "memory", "dma"}},
	{ofPCIe(completionsFit), []string{"server", "memory", "dma"}},
}

// sizings are the rules whose breach costs only speed or room. A run measures that cost, so the design may still meet its target.
var sizings = []rule{
	{roundTripIsCovered, []string{"server", "network"}},
	{ofPCIe(latencyIsCovered), []string{"server", "memory"}},
	{datapathCarriesThePort, []string{"server", "network"}},
	{queuesEvenOutThePipelines, []string{"server", "network"}},
	{valuesCanBeForwarded, []string{"server"}},
	{ofPCIe(bucketsCrossPCIeWhole), []string{"server"}},
	{cuckooBucketsHoldTwoPairs, []string{"server", "table"}},
}

// Check returns a warning for each rule that c breaks. Sizes are the design's, whatever sim.scale is.
func Check(c *experiment.Config) []string { return append(Illegal(c), Undersized(c)...) }

// Illegal returns the warnings of the rules that hardware can't break.
func Illegal(c *experiment.Config) []string { return broken(c, limits, "") }

// Undersized returns the warnings of the others.
func Undersized(c *experiment.Config) []string {
	return broken(c, sizings, isLegal)
}

// IsIllegal reports whether a result's warning is one of Illegal's.
func IsIllegal(warning string) bool {
	return strings.HasPrefix(warning, prefix) && !strings.HasSuffix(warning, isLegal)
}

const prefix, isLegal = "design rule: ", "; that is legal, and a run shows what it costs"

func broken(c *experiment.Config, rules []rule, suffix string) (warnings []string) {
	target := c.Sim.Target
	if target == "rack" && c.Rack.Backend == "kvdirect" {
		target = "server"
	}
	for _, rule := range rules {
		if slices.Contains(rule.targets, target) {
			if w := rule.check(c); w != "" {
				warnings = append(warnings, prefix+w+suffix)
			}
		}
	}
	return warnings
}

// ofPCIe makes a rule hold only where no plug-in has replaced PCIe.
func ofPCIe(check func(*experiment.Config) string) func(*experiment.Config) string {
	return func(c *experiment.Config) string {
		if !c.OverPCIe() {
			return ""
		}
		return check(c)
	}
}

func perNIC(c *experiment.Config) hw.Bytes { return c.Host.Memory / hw.Bytes(c.Server.NICs) }

// pointerReaches takes all of a NIC's memory for slabs, unless the index's share is known.
func pointerReaches(c *experiment.Config) string {
	const reach = hw.Bytes(slab.Unit << slab.PointerBits)
	slabs := hw.Bytes(float64(perNIC(c)) * (1 - c.KVProc.HashIndexRatio.Or(0)))
	if slabs <= reach {
		return ""
	}
	return fmt.Sprintf("a %d-bit pointer to %d B units reaches %v, and %.4gGiB of a NIC's %v may be slabs, which takes %d bits; add NICs, or lower host.memory",
		slab.PointerBits, slab.Unit, reach, float64(slabs)/float64(hw.GiB), perNIC(c), bits.Len64(uint64(slabs-1)/slab.Unit))
}

// latencyIsCovered is Little's law for reads of one line from host memory, as in KV-Direct section 2.4.
func latencyIsCovered(c *experiment.Config) string {
	p := &c.PCIe
	latency := 2*p.LinkDelay + c.Host.ReadLatency + p.DMALatency
	rate := float64(p.Links) * float64(p.LinkRate()) / 8 / float64(hw.LineSize+p.TLPOverhead.Or(pciespec.CompletionOverhead))
	rate = min(rate/float64(c.KVProc.Pipelines), float64(c.KVProc.Clock)) // for each pipeline
	need := int(math.Ceil(rate * latency.Seconds()))
	if c.KVProc.MaxInFlight >= need {
		return ""
	}
	return fmt.Sprintf("kvproc.max_in_flight is %d, and the bandwidth-delay product is %d operations: %.4g million reads of 64 B a second, each taking %v",
		c.KVProc.MaxInFlight, need, rate/1e6, latency)
}

// roundTripIsCovered is the same law for the credits of the Ethernet link.
func roundTripIsCovered(c *experiment.Config) string {
	n := &c.Network
	roundTrip := 2*n.Delay + c.KVProc.IngressLatency
	need := hw.Bytes(math.Ceil(float64(n.Rate) / 8 * roundTrip.Seconds()))
	if n.RxBuffer >= need {
		return ""
	}
	return fmt.Sprintf("network.rx_buffer is %v, and the bandwidth-delay product is %v: %v for the %v that a credit is away", n.RxBuffer, need, n.Rate, roundTrip)
}
