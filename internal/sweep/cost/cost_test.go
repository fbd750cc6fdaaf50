package cost

import (
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/runner"
)

func load(t testing.TB, preset string, sets ...string) *experiment.Config {
	t.Helper()
	c, err := experiment.Of(configs.Load(preset, sets...))
	if err == nil {
		err = runner.Check(c)
	}
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func total(c *experiment.Config) float64 { return PricesOf(c).Get(Of(c), Total) }

func TestThePapersNICCostsOne(t *testing.T) {
	c := load(t, "kvdirect")
	for column, want := range map[string]float64{
		Total: 1, "cost.lanes": 16, "cost.dram_gib": 4, "cost.dram_channels": 1, "cost.network_gbps": 40, "cost.dram_banks": 16,
		"cost.dram_gbps":     102.4,  // DDR3-1600's 12.8 GB/s
		"cost.datapath_gbps": 220.16, // 64 B at 180 MHz, and twice 32 B at 250 MHz
		"cost.pipeline_mhz":  180, "cost.speed_grade": 1,
	} {
		if got := PricesOf(c).Get(Of(c), column); got != want {
			t.Errorf("%s is %v, want %v", column, got, want)
		}
	}
	if got := total(load(t, "kvdirect", "server.nics=4")); got != 4 {
		t.Errorf("four cost %v", got)
	}
}

func TestNoKeyThatBuysThroughputIsFree(t *testing.T) {
	const pcie = `pcie.gen=4 pcie.lanes=16 pcie.links=3 pcie.tags=65 pcie.write_queue=257 pcie.read_queue=257 pcie.dma_clock=300MHz
		pcie.dma_width=64B pcie.read_cycles=0 pcie.write_cycles=1 pcie.posted_header_credits=89 pcie.posted_data_credits=1409
		pcie.nonposted_header_credits=85 pcie.max_payload=512B pcie.max_read_request=1KiB pcie.link_delay=0ns pcie.dma_latency=100ns
		pcie.tag_release=1ns pcie.tlp_overhead=24B host.read_latency=100ns `
	for preset, sets := range map[string]string{
		"dma": pcie,
		"kvdirect": pcie + `kvproc.clock=181MHz kvproc.station_slots=2048 kvproc.max_in_flight=257 kvproc.slab_stack=2049 kvproc.loop_cycles=8
			kvproc.pipelines=2 kvproc.datapath=128B kvproc.value_store=32KiB kvproc.bucket_size=128B kvproc.index=cuckoo kvproc.index=hopscotch
			nicdram.size=8GiB nicdram.channels=2 nicdram.clock=1GHz nicdram.bus_width=16B nicdram.ranks=4 nicdram.banks=16 nicdram.t_rcd=10ns
			nicdram.ways=2 nicdram.tags=chip nicdram.latency=50ns nicdram.pending_lines=512 network.rate=50Gbps network.rx_buffer=65KiB network.frame_size=9000B`,
		"netcache": "rack.cache_items=20000 rack.servers=256 rack.server_rate=20Mops rack.switch_rate=9Gops rack.queue=128 rack.link_buffer=1MiB",
		"switchkv": "rack.cache_items=20000 rack.cache_rate=100Mops rack.cache_queue=2048",
		"pegasus":  "rack.cache_items=64",
	} {
		base := total(load(t, preset))
		for set := range strings.FieldsSeq(sets) {
			if more := total(load(t, preset, set)); more <= base {
				t.Errorf("%s costs %v, and with %s %v", preset, base, set, more)
			}
		}
	}
	for _, set := range []string{"kvproc.out_of_order=false", "timing.station_interval=2", "timing.station_shared_port=true", "nicdram.size=0"} {
		if less := total(load(t, "kvdirect", set)); less >= 1 {
			t.Errorf("with %s the NIC costs %v", set, less)
		}
	}
}

func TestTheBuffersThatArePricedAreThoseOfARun(t *testing.T) {
	c := load(t, "kvdirect", "sim.scale=65536", "sim.ops=100", "sim.measure=whole", "nicdram.tags=chip", "nicdram.ways=4", "nicdram.policy=frequency")
	r, err := runner.Run(t.Context(), c, harness.Options{})
	if err != nil {
		t.Fatal(err)
	}
	sameSize := func(a, b results.Buffer) bool { return a.Name == b.Name && a.Bits == b.Bits }
	if priced := buffersOf(c); !slices.EqualFunc(priced, r.Buffers, sameSize) {
		t.Errorf("priced\n%v\nand the run has\n%v", priced, r.Buffers)
	}
}

func TestWithPricesTheCostIsTheirSum(t *testing.T) {
	c := load(t, "kvdirect", "cost.lanes=12", "cost.dram_gib=8", "cost.dram_banks=0")
	if got := total(c); got != 16*12+4*8 {
		t.Errorf("the cost is %v", got)
	}
	// A price of 0 is meant, and a NIC has no switch.
	free := PricesOf(c).Free([]Cost{Of(c)})
	if len(free) != nicParts-3 || !slices.Contains(free, "cost.network_gbps") || slices.Contains(free, "cost.dram_banks") {
		t.Errorf("left free: %v", free)
	}
}

func TestThePresetsOfTodaysHardwareHaveWhatTheirNamesSay(t *testing.T) {
	for preset, want := range map[string][]float64{
		"ddr4": {16, 16, 2, 40}, "hbm": {16, 8, 16, 40}, "gen4-100gbe": {16, 16, 2, 100}, "gen5-400gbe": {16, 8, 16, 400},
	} {
		if got := Of(load(t, preset)); !slices.Equal(got[lanes:networkGbps+1], want) {
			t.Errorf("%s has %v, want lanes, GiB, channels and Gbps of %v", preset, got, want)
		}
	}
}

// A search prices thousands of designs that it never runs.
func BenchmarkPriceOfANIC(b *testing.B) {
	c := load(b, "kvdirect")
	for b.Loop() {
		Of(c)
	}
}

func TestTheIOMMUIsPaidForOnlyWhenItIsOn(t *testing.T) {
	for _, preset := range []string{"dma", "kvdirect"} {
		off, on := total(load(t, preset)), total(load(t, preset, "host.iommu=4KiB"))
		for _, set := range []string{"host.walkers=7", "host.iotlb=97", "host.walk_latency=200ns", "host.walker_release=0ns"} {
			if more := total(load(t, preset, "host.iommu=4KiB", set)); more <= on {
				t.Errorf("%s costs %v, and with %s %v", preset, on, set, more)
			}
			if unused := total(load(t, preset, set)); unused != off {
				t.Errorf("with the IOMMU off, %s takes %s from %v to %v", set, preset, off, unused)
			}
		}
	}
}
