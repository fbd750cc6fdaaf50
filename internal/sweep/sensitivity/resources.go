package sensitivity

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/runner"
	"github.com/kvdsim/kvdsim/internal/sweep"
)

// resources lists the keys that say how much there is of each resource, under the name that a result gives it as a bottleneck.
var resources = []struct {
	name string
	keys []string
}{
	{"pcie.link", []string{"pcie.gen", "pcie.lanes", "pcie.links", "pcie.max_payload", "pcie.max_read_request"}},
	{"pcie.tags", []string{"pcie.tags", "host.read_latency"}},
	{"pcie.credits", []string{"pcie.posted_header_credits", "pcie.posted_data_credits", "pcie.nonposted_header_credits"}},
	{"pcie.dma", []string{"pcie.dma_width", "pcie.dma_clock", "pcie.read_cycles", "pcie.write_cycles", "pcie.read_queue", "pcie.write_queue"}},
	{"host.cores", []string{"dma.gather_cores"}},
	{"host.walkers", []string{"host.walkers", "host.iotlb", "host.walk_latency"}},
	{"nicdram", []string{"nicdram.size", "nicdram.channels", "nicdram.clock", "nicdram.ranks", "nicdram.ways", "nicdram.pending_lines"}},
	{"kvproc.clock", []string{"kvproc.clock", "kvproc.pipelines", "kvproc.datapath"}},
	{"kvproc.in_flight", []string{"kvproc.max_in_flight"}},
	{"kvproc.stall", []string{"kvproc.station_slots", "kvproc.loop_cycles"}},
	{"kvproc.slabs", []string{"kvproc.slab_stack"}},
	{"network", []string{"network.rate", "network.frame_size"}},
	{"network.buffers", []string{"network.rx_buffer", "network.tx_buffer"}},
	{"rack.server", []string{"rack.servers", "rack.server_rate", "rack.queue"}},
	{"rack.cache", []string{"rack.cache_items", "rack.cache_rate", "rack.cache_queue"}},
	{"rack.switch", []string{"rack.switch_rate", "rack.rule_rate", "rack.link_buffer"}},
	{"rack.spine", []string{"rack.switch_rate"}},
	{"rack.client_link", []string{"rack.client_link"}},
	{"rack.uplink", []string{"rack.uplink"}},
}

// wanted is a key to study. One that the user named is studied even if the run does not read it, and then warns.
type wanted struct {
	*experiment.Key
	named bool
}

// find returns the keys for names, each of which is a key, a resource, or a block such as pcie. No names stand for all resources.
func find(c *experiment.Config, names []string) ([]wanted, error) {
	if c.Sim.Target == "table" {
		return nil, errors.New("the table target has no throughput or latency to move; kvdsim sweep compares its accesses")
	}
	var keys []wanted
	add := func(key *experiment.Key, named bool) {
		if !slices.ContainsFunc(keys, func(w wanted) bool { return w.Name == key.Name }) && (named || runner.Reads(c, key.Name)) {
			keys = append(keys, wanted{key, named})
		}
	}
	if len(names) == 0 {
		for _, key := range keysOf(func(_, _ string) bool { return true }) {
			add(key, false)
		}
	}
	for _, name := range names {
		key, err := experiment.Find(name)
		if err == nil {
			add(key, true)
			continue
		}
		name = experiment.Normal(name)
		group := keysOf(func(resource, key string) bool {
			return resource == name || strings.HasPrefix(resource, name+".") || strings.HasPrefix(key, name+".")
		})
		if len(group) == 0 {
			return nil, fmt.Errorf("--key: %w", err)
		}
		for _, key := range group {
			add(key, false)
		}
	}
	return keys, nil
}

// keysOf returns the resources' keys for which keep is true. Each key of a plug-in is a resource of its own.
func keysOf(keep func(resource, key string) bool) []*experiment.Key {
	var keys []*experiment.Key
	for _, r := range resources {
		for _, name := range r.keys {
			if key := experiment.Lookup(name); key != nil && keep(r.name, name) {
				keys = append(keys, key)
			}
		}
	}
	for _, key := range experiment.Keys() {
		if experiment.DeclaredBy(key.Name) != "" && keep(key.Name, key.Name) {
			keys = append(keys, experiment.Lookup(key.Name))
		}
	}
	return keys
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
