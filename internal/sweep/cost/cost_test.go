package cost

import (
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/runner"
)

func of(t *testing.T, preset string, sets ...string) Cost {
	t.Helper()
	c, err := experiment.Of(configs.Load(preset, sets...))
	if err == nil {
		err = runner.Check(c)
	}
	if err != nil {
		t.Fatal(err)
	}
	return Of(c)
}

func TestThePapersNICCostsOne(t *testing.T) {
	c := of(t, "kvdirect")
	if want := (Cost{c[onChipBits], 16, 4, 1, 40}); c != want || c.Get(Total) != 1 {
		t.Errorf("got %v, in all %v; want %v", c, c.Get(Total), want)
	}
	if got := of(t, "kvdirect", "server.nics=4").Get(Total); got != 4 {
		t.Errorf("four cost %v", got)
	}
	// Lanes are one of five parts.
	if got := of(t, "kvdirect", "pcie.lanes=16").Get(Total); got != 1.2 {
		t.Errorf("twice the lanes cost %v", got)
	}
}

func TestEachOnChipResourceCostsBits(t *testing.T) {
	for preset, sets := range map[string][]string{
		"kvdirect": {"pcie.tags=65", "pcie.write_queue=257", "kvproc.station_slots=2048", "kvproc.max_in_flight=257", "kvproc.slab_stack=2049", "network.rx_buffer=65KiB"},
		"dma":      {"pcie.tags=65"},
		"netcache": {"rack.cache_items=20000"},
		"switchkv": {"rack.cache_items=20000"},
		"pegasus":  {"rack.cache_items=64"},
	} {
		for _, set := range sets {
			if base, more := of(t, preset), of(t, preset, set); more[onChipBits] <= base[onChipBits] || more.Get(Total) <= base.Get(Total) {
				t.Errorf("%s costs %v, and with %s %v", preset, base, set, more)
			}
		}
	}
}

func TestThePresetsOfTodaysHardwareHaveWhatTheirNamesSay(t *testing.T) {
	for preset, want := range map[string]Cost{
		"ddr4": {0, 16, 16, 2, 40}, "hbm": {0, 16, 8, 16, 40}, "gen4-100gbe": {0, 16, 16, 2, 100}, "gen5-400gbe": {0, 16, 8, 16, 400},
	} {
		got := of(t, preset)
		if want[onChipBits] = got[onChipBits]; got != want || got[onChipBits] == 0 {
			t.Errorf("%s costs %v, want %v and some on-chip memory", preset, got, want)
		}
	}
}
