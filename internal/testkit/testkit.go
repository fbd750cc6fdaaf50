// Package testkit holds what the tests of several packages share.
package testkit

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

// Load returns the config of a line such as "dma pcie.tags=32".
func Load(t testing.TB, line string) *experiment.Config {
	t.Helper()
	fields := strings.Fields(line)
	c, err := experiment.Of(configs.Load(fields[0], fields[1:]...))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// Pick returns one of its arguments.
func Pick[T any](rng *rand.Rand, from ...T) T { return from[rng.IntN(len(from))] }

// TinyDesign has so little of everything that everything collides.
func TinyDesign(rng *rand.Rand) string {
	batch := Pick(rng, 1, 2, 8)
	ways := Pick(rng, 1, 1, 2, 4, 8)
	bucket, moves := Pick(rng, 0, 1, 1, 2, 3), Pick(rng, 0, 2, 128)
	line := "kvdirect"
	for _, set := range [][]any{
		{"host.memory", "4KiB", "16KiB", "64KiB", "1MiB"},
		{"server.nics", 1, 1, 3},
		{"nicdram.size", 64 * ways, 256 * ways, "4KiB"},
		{"nicdram.ways", ways},
		{"nicdram.tags", "ecc", "chip"},
		{"nicdram.policy", "lru", "random", "frequency"},
		{"nicdram.write_allocate", false, true},
		{"nicdram.counter_bits", 1, 3},
		{"nicdram.dispatch_ratio", 0, 0.5, 1},
		{"nicdram.channels", 1, 3},
		{"nicdram.bank_groups", 1, 4},
		{"nicdram.t_ccd_l", "0ns", "10ns"},
		{"nicdram.t_rrd_l", "0ns", "10ns"},
		{"nicdram.command_cycles", 1, 2},
		{"nicdram.row_bus_channels", 0, 2},
		{"nicdram.burst", 32, 64},
		{"nicdram.pending_lines", 1, 4, 256},
		{"nicdram.read_queue", 1, 64},
		{"nicdram.write_queue", 1, 64},
		{"kvproc.hash_index_ratio", 0.001, 0.05, 0.5},
		{"kvproc.index", "chaining", "cuckoo", "hopscotch"},
		{"kvproc.search_limit", moves},
		{"kvproc.move_buffer", moves, 2048},
		{"kvproc.bucket_size", 32 << bucket},
		{"kvproc.inline_threshold", 0, 12, [...]int{20, 50, 100, 210}[bucket]},
		{"kvproc.pipelines", 1, 1, 2, 5},
		{"kvproc.pipeline_queue", 1, 64},
		{"kvproc.datapath", 8, 64, 256},
		{"kvproc.value_store", 0, 600, "16KiB"},
		{"timing.station_shared_port", false, false, true},
		{"timing.station_latency", 0, 0, 3},
		{"timing." + Pick(rng, "decoder", "hash", "bucket", "slab", "dispatcher", "ecc", "tags") + "_latency", 0, 7},
		{"timing." + Pick(rng, "decoder", "hash", "station", "bucket", "slab", "dispatcher", "ecc", "tags") + "_interval", 0, 3},
		{"kvproc.max_in_flight", 1, 8, 256},
		{"kvproc.station_slots", 1, 3, 1024},
		{"kvproc.out_of_order", true, true, false},
		{"kvproc.slab_batch", batch},
		{"kvproc.slab_stack", 2 * batch, 5 * batch},
		{"pcie.links", 1, 2, 3},
		{"pcie.lanes", 1, 8},
		{"pcie.tags", 1, 3, 64},
		{"pcie.max_payload", 128, 256},
		{"pcie.max_read_request", 128, 512},
		{"pcie.read_queue", 1, 256},
		{"pcie.write_queue", 1, 256},
		{"pcie.posted_header_credits", 1, 88},
		{"pcie.nonposted_header_credits", 1, 84},
		{"pcie.completion_header_credits", 1, "auto"},
		{"host.iommu", "off", "off", "4KiB"},
		{"host.iotlb", 1, 112},
		{"kvproc.put_reply", "queued", "posted", "acked"},
		{"host.daemon_period", "100ns", "10us"},
		{"network.batch", 1, 3, "auto"},
		{"network.rx_buffer", 128, "64KiB"},
		{"network.tx_buffer", 128, "64KiB"},
	} {
		line += fmt.Sprintf(" %v=%v", set[0], Pick(rng, set[1:]...))
	}
	return line
}
