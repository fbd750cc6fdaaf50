package remedy

import (
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
)

// moreOf gives, for the resources whose remedy needs no look at the run, the keys to double in order of preference.
var moreOf = map[string][]string{
	"network":               {"network.rate", "server.nics"},
	"pcie.tags":             {"pcie.tags", "pcie.links"},
	"pcie.dma":              {"pcie.dma_clock", "pcie.links"},
	"host.cores":            {"dma.gather_cores"},
	"nicdram":               {"nicdram.channels"},
	"nicdram.pending_lines": {"nicdram.pending_lines"},
	"kvproc.in_flight":      {"kvproc.max_in_flight"},
	"rack.key_lock":         {"rack.key_rate"},
	"rack.cache":            {"rack.cache_rate"},
	"rack.cache_link":       {"rack.cache_link"},
	"rack.switch":           {"rack.switch_rate"},
	"rack.spine":            {"rack.switch_rate"},
	"rack.uplink":           {"rack.uplink"},
	"rack.client_link":      {"rack.client_link"},
	"rack.clients":          {"rack.clients"},
}

// remedies returns the ways to relieve a resource, the best first.
func (a *advice) remedies(resource string) (ways [][]change) {
	c := a.result.Config
	switch resource {
	case "pcie.link":
		return [][]change{{more("pcie.lanes")}, {{key: "pcie.gen", value: strconv.Itoa(c.PCIe.Gen + 1)}}, {more("pcie.links")}}
	case "pcie.credits":
		return [][]change{a.scarceCredits(), {more("pcie.links")}}
	case "host.walkers":
		// The largest pages end the walks only if the IOTLB holds them all.
		if c.Host.Memory/hw.Bytes(c.Server.NICs) <= hw.Bytes(c.Host.IOTLB)*hw.GiB {
			ways = append(ways, []change{{key: "host.iommu", value: "1GiB"}})
		}
		return append(ways, []change{more("host.walkers")}, []change{more("host.iotlb")})
	case "kvproc.clock":
		return a.moreCycles()
	case "kvproc.stall":
		return [][]change{{{key: "kvproc.out_of_order", value: "true"}}}
	case "kvproc.station_slots":
		return [][]change{{{key: "kvproc.station_slots", factor: 8}}}
	case "rack.server":
		if c.Rack.ServerBandwidth.Given { // a request's time has a part for its bytes
			return [][]change{{more("rack.server_rate"), more("rack.server_bandwidth")}}
		}
		return [][]change{{more("rack.server_rate")}}
	case "network.buffers":
		return [][]change{{more("network.rx_buffer"), more("network.tx_buffer")}}
	}
	keys, known := moreOf[resource]
	if !known { // a plug-in's resource, which may have a key of its name
		keys = []string{resource}
	}
	for _, key := range keys {
		ways = append(ways, []change{more(key)})
	}
	return ways
}

// moreCycles doubles the clock while an FPGA could keep up, and then the pipelines, unless a few keys have most of the operations.
func (a *advice) moreCycles() [][]change {
	const (
		fastestFabric = hw.Freq(400e6)
		fewKeys       = 0.5 // of the operations are merged with an earlier one on their key
	)
	clock, pipelines := []change{more("kvproc.clock")}, []change{more("kvproc.pipelines")}
	if c := &a.result.Config.KVProc; 2*c.Clock > fastestFabric && c.OutOfOrder && a.result.MergedRatio < fewKeys {
		return [][]change{pipelines, clock}
	}
	return [][]change{clock}
}

// scarceCredits doubles the kind of credit that was in most use, and any other that was close to it.
func (a *advice) scarceCredits() (changes []change) {
	const near = 0.9
	for _, b := range a.result.Buffers {
		if strings.HasSuffix(b.Name, "_credits") && b.Mean >= near*a.result.Utilization["pcie.credits"]*float64(b.Depth) {
			changes = append(changes, change{key: b.Key(), value: strconv.Itoa(2 * b.Depth)})
		}
	}
	return changes
}
