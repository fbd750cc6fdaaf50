package cost

import (
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/pciespec"
	"github.com/kvdsim/kvdsim/internal/runner"
)

// Of returns the parts of the hardware that c's target simulates. c must pass runner.Check.
func Of(c *experiment.Config) Cost {
	switch c.Sim.Target {
	case "dma":
		return ofNIC(c, ofPCIe)
	case "memory":
		return ofNIC(c, ofPCIe, ofDRAM, ofProcessor)
	case "network":
		return ofNIC(c, ofProcessor, ofPort).times(c.Server.NICs)
	case "rack":
		return ofRack(c).times(c.Rack.Racks)
	}
	return ofNIC(c, ofPCIe, ofDRAM, ofProcessor, ofPort).times(c.Server.NICs)
}

// block counts the parts of one block of a NIC, but for its buffers. It also returns
// its delays and overheads, each of which is better the smaller it is.
type block func(*experiment.Config) (amounts Cost, delays []float64)

// ofNIC counts one NIC's on-chip memory, and the blocks that are named.
func ofNIC(c *experiment.Config, blocks ...block) Cost {
	var sum Cost
	var delays, yardsticks []float64
	if c.Host.IOMMU != "off" && runner.Reads(c, "host.walkers") {
		blocks = append(blocks, ofIOMMU)
	}
	for _, count := range blocks {
		amounts, own := count(c)
		_, papers := count(paper())
		sum, delays, yardsticks = sum.plus(amounts), append(delays, own...), append(yardsticks, papers...)
	}
	sum[speedGrade] = grade(delays, yardsticks)
	for _, buffer := range buffersOf(c) {
		sum[onChipBits] += float64(buffer.Bits)
	}
	return sum
}

// grade is 1 for delays that equal their yardsticks. It rises to 2 as they vanish, and falls towards 0 as they grow.
func grade(delays, yardsticks []float64) float64 {
	sum := 0.0
	for i, delay := range delays {
		sum += 2 * yardsticks[i] / (yardsticks[i] + delay)
	}
	return sum / float64(len(delays))
}

func gbps(width hw.Bytes, clock hw.Freq) float64 { return 8 * float64(width) * float64(clock) / 1e9 }

func times(ts ...hw.Time) []float64 {
	values := make([]float64, len(ts))
	for i, t := range ts {
		values[i] = float64(t)
	}
	return values
}

func ofPCIe(c *experiment.Config) (Cost, []float64) {
	// The root complex's buffers are not on the NIC, but its credits are bought all the same.
	const headerBits, dataCreditBits = 128, 128
	p := &c.PCIe
	megahertz := float64(p.DMAClock) / 1e6
	link := Cost{
		onChipBits:   float64((p.PostedHeaderCredits+p.NonpostedHeaderCredits)*headerBits + p.PostedDataCredits*dataCreditBits),
		lanes:        float64(p.Lanes),
		pcieGbps:     float64(p.LinkRate()) / 1e9,
		datapathGbps: gbps(p.DMAWidth, p.DMAClock),
		dmaMtlps:     megahertz/(1+p.ReadCycles) + megahertz/(1+p.WriteCycles),
	}
	acks := p.DLLPInterval.Or(pciespec.AckInterval(p.Gen, p.Lanes, p.MaxPayload))
	delays := times(p.LinkDelay, acks, p.DMALatency, p.TagRelease, c.Host.ReadLatency, c.Host.ReadJitter)
	// A larger TLP spreads its overhead over more bytes.
	overhead := float64(p.TLPOverhead.Or(pciespec.RequestOverhead))
	return link.times(p.Links), append(delays, overhead/float64(p.MaxPayload), overhead/float64(p.MaxReadRequest))
}

// ofIOMMU counts the host's IOMMU, of which the model gives each NIC its own.
func ofIOMMU(c *experiment.Config) (Cost, []float64) {
	const entryBits = 128 // a page's address on each side, in a word each
	h := &c.Host
	return Cost{onChipBits: float64(h.IOTLB * entryBits), logicUnits: float64(h.Walkers)}, times(h.WalkLatency, h.WalkerRelease)
}

func ofDRAM(c *experiment.Config) (Cost, []float64) {
	d := &c.NICDRAM
	if d.Size == 0 {
		_, papers := ofDRAM(paper())
		return Cost{}, papers
	}
	const edges = 2
	amounts := Cost{dramChannels: 1, dramGbps: edges * gbps(d.BusWidth, d.Clock), dramBanks: float64(d.Ranks * d.Banks)}.times(d.Channels)
	amounts[dramGiB], amounts[logicUnits] = float64(d.Size)/float64(hw.GiB), float64(d.Ways)
	timings := d.TCL + d.TCWL + d.TRCD + d.TRP + d.TRAS + d.TRRD + d.TFAW + d.TWR + d.TWTR + d.TRTP + d.TRTRS
	return amounts, append(times(d.Latency, timings), float64(d.TRFC)/float64(d.TREFI), 1/float64(d.PageSize))
}

func ofProcessor(c *experiment.Config) (Cost, []float64) {
	k := &c.KVProc
	pipeline := Cost{pipelineMHz: float64(k.Clock) / 1e6, datapathGbps: gbps(k.Datapath, k.Clock)}
	if k.OutOfOrder {
		pipeline[logicUnits] = 1
	}
	return pipeline.times(k.Pipelines), append(times(k.IngressLatency, c.Host.DaemonPeriod, c.Host.SplitCost+c.Host.MergeCost), float64(k.LoopCycles+blockCycles(&c.Timing)))
}

// blockCycles sums the cycles that the RTL blocks take beyond the ideal.
func blockCycles(t *board.Timing) int {
	cycles := t.DecoderLatency + t.HashLatency + t.StationLatency + t.BucketLatency + t.SlabLatency + t.DispatcherLatency + t.ECCLatency + t.TagsLatency
	cycles += t.DecoderInterval + t.HashInterval + t.StationInterval + t.BucketInterval + t.SlabInterval + t.DispatcherInterval + t.ECCInterval + t.TagsInterval
	cycles += t.DecoderPacketCycles + t.DecoderShapeCycles + t.StationAdmitCycles + t.CacheHandoverCycles + t.PackerPacketCycles + t.PackerShapeCycles
	if t.EngineCarriesAll {
		cycles++
	}
	if t.StationSharedPort {
		cycles++
	}
	return cycles
}

func ofPort(c *experiment.Config) (Cost, []float64) {
	n := &c.Network
	return Cost{networkGbps: float64(n.Rate) / 1e9}, []float64{float64(n.Delay), float64(n.Overhead) / float64(n.FrameSize)}
}

// ofRack counts one rack's servers and its switch, but not the clients.
func ofRack(c *experiment.Config) Cost {
	const queueEntryBits = 8 * 64
	r, unused := &c.Rack, c.Rack.Unused()
	server, _ := ofPort(c)
	queue := 64 // what auto stands for
	if r.Backend == "kvdirect" {
		server, queue = ofNIC(c, ofPCIe, ofDRAM, ofProcessor, ofPort), 1024
	} else {
		server[serverMops] = float64(r.ServerRate) / 1e6 * (1 - r.SlowServers*(1-r.SlowSpeed))
	}
	server[onChipBits] += float64(r.Queue.Or(queue)*queueEntryBits) + 8*float64(r.LinkBuffer)

	usual := &paper().Rack
	shared := Cost{
		onChipBits: float64(r.SwitchBits()),
		switchMpps: (float64(r.SwitchRate) + float64(r.RuleRate.Value)) / 1e6,
		speedGrade: grade(times(r.ServerLatency, r.LinkDelay, r.SwitchLatency, r.ControllerLatency),
			times(usual.ServerLatency, usual.LinkDelay, usual.SwitchLatency, usual.ControllerLatency)),
	}
	if !slices.Contains(unused, "rack.cache_rate") {
		shared = shared.plus(Cost{serverMops: float64(r.CacheRate) / 1e6, onChipBits: float64(r.CacheQueue * queueEntryBits)})
		shared[networkGbps] += float64(r.CacheLink.Or(c.Network.Rate)) / 1e9
	}
	if !slices.Contains(unused, "rack.uplink") {
		shared[networkGbps] += float64(r.Uplink.Or(c.Network.Rate*hw.BitRate(r.Servers))) / 1e9
	}
	return server.times(r.Servers).plus(shared)
}
