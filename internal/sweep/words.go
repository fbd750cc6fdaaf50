package sweep

import (
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/sweep/cost"
)

// columnWords names the columns that reports show most, with their units.
var columnWords = map[string]string{
	throughput: "Throughput (Mops)", "offered_mops": "Offered load (Mops)", "payload_gbps": "Payload (GB/s)",
	accesses: "Memory accesses per operation", "cache_hit_ratio": "Share of accesses that hit the cache", "drop_ratio": "Share of requests dropped",
	"latency_us.mean": "Mean latency (µs)", "latency_us.p999": "p99.9 latency (µs)",

	"cost.onchip_bits": "Buffers and on-chip memory (bits)", "cost.lanes": "PCIe lanes", "cost.dram_gib": "NIC DRAM (GiB)",
	"cost.dram_channels": "DRAM channels", "cost.network_gbps": "Ethernet (Gbps)", "cost.pcie_gbps": "PCIe bandwidth (Gbps)",
	"cost.dram_gbps": "DRAM bandwidth (Gbps)", "cost.dram_banks": "DRAM banks", "cost.pipeline_mhz": "Pipelines × clock (MHz)",
	"cost.datapath_gbps": "Datapaths, width × clock (Gbps)", "cost.dma_mtlps": "DMA issue rate (million TLPs/s)",
	"cost.logic_units": "Optional logic (units)", "cost.speed_grade": "Speed grade (the paper's is 1)",
	"cost.server_mops": "Servers and cache nodes (Mops)", "cost.switch_mpps": "Switches (million packets/s)",
}

// label names a column or a key for a reader.
func (p *Plan) label(column string) string {
	percentile, isPercentile := strings.CutPrefix(column, "latency_us.")
	switch key := experiment.Lookup(column); {
	case columnWords[column] != "":
		return columnWords[column]
	case column == cost.Total && p.prices.Own():
		return "Cost (at your prices)"
	case column == cost.Total:
		return "Cost (the paper's NIC is 1)"
	case isPercentile:
		return percentile + " latency (µs)"
	case key != nil:
		return keyLabel(key)
	}
	return strings.NewReplacer("_us.", " (µs), ", "_mops", " (Mops)", "_", " ").Replace(column)
}

// keyLabel adds the start of a key's meaning to its name, if that fits an axis. The values carry the unit.
func keyLabel(key *experiment.Key) string {
	const longest = 70
	meaning := key.Doc
	if end := strings.IndexAny(meaning, ";:,"); end >= 0 {
		meaning = meaning[:end]
	}
	if label := key.Name + ": " + meaning; len(label) <= longest && key.Name != loadKey {
		return label
	}
	return key.Name
}
