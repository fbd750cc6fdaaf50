package sensitivity

import (
	"slices"
	"strconv"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/sweep"
)

// The keys that say how much there is of something, block by block.
var (
	pcieKeys = []string{
		"pcie.gen", "pcie.lanes", "pcie.links", "pcie.tags", "pcie.posted_header_credits", "pcie.posted_data_credits",
		"pcie.nonposted_header_credits", "pcie.max_payload", "pcie.max_read_request", "pcie.dma_width", "pcie.dma_clock",
		"pcie.read_queue", "pcie.write_queue", "host.read_latency",
	}
	dramKeys    = []string{"nicdram.size", "nicdram.channels", "nicdram.clock", "nicdram.ranks", "nicdram.pending_lines"}
	kvprocKeys  = []string{"kvproc.clock", "kvproc.max_in_flight", "kvproc.station_slots", "kvproc.slab_stack"}
	networkKeys = []string{"network.rate", "network.frame_size", "network.rx_buffer", "network.tx_buffer"}
	rackKeys    = []string{
		"rack.servers", "rack.queue", "rack.cache_items", "rack.cache_rate", "rack.cache_queue", "rack.switch_rate",
		"rack.rule_rate", "rack.client_link", "rack.link_buffer", "rack.uplink", "network.rate",
	}
)

// resources returns the keys that matter to c's target.
func resources(c *experiment.Config) []string {
	switch c.Sim.Target {
	case "dma":
		return pcieKeys
	case "memory":
		return slices.Concat(pcieKeys, dramKeys)
	case "network":
		return networkKeys
	case "server":
		return slices.Concat(pcieKeys, dramKeys, kvprocKeys, networkKeys)
	case "rack":
		return rackResources(c)
	}
	return nil
}

func rackResources(c *experiment.Config) []string {
	keys := slices.DeleteFunc(slices.Clone(rackKeys), func(key string) bool { return slices.Contains(c.Rack.Unused(), key) })
	if c.Rack.Backend == "kvdirect" {
		return slices.Concat(keys, pcieKeys, dramKeys, kvprocKeys)
	}
	return append(keys, "rack.server_rate")
}

// halfAndDouble returns the two other values to try, unless the key's value is no number.
func halfAndDouble(c *experiment.Config, key *experiment.Key) (half, double string, ok bool) {
	if key.Name == "pcie.gen" { // each generation doubles the rate
		return strconv.Itoa(c.PCIe.Gen - 1), strconv.Itoa(c.PCIe.Gen + 1), true
	}
	text, _ := c.Get(key.Name) // the key exists
	half, ok = sweep.Times(key, text, 0.5)
	if half == text { // half of 1 is rounded back to 1
		half, _ = sweep.Times(key, text, 0)
	}
	double, _ = sweep.Times(key, text, 2)
	return half, double, ok
}
