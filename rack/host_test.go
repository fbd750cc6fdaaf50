package rack_test

import (
	"errors"
	"go/build"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/rack"
)

func TestNetCacheUsesOnlyThePublicInterface(t *testing.T) {
	p, err := build.ImportDir("../internal/rack/netcache", 0)
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range p.Imports {
		if strings.Contains(path, "/internal/") && !strings.HasSuffix(path, "/errs") { // its config names its bad keys
			t.Errorf("it imports %s", path)
		}
	}
}

type slowKeys struct {
	Delay hw.Time `toml:"delay" range:"0ns..1ms" doc:"added at each server"`
}

func (k slowKeys) Validate() error {
	if k.Delay == 13*hw.Microsecond {
		return errors.New("unlucky")
	}
	return nil
}

// slow serves each request after a timer, and counts what the spines see.
type slow struct {
	slowKeys
	rack *rack.Rack
}

func (s slow) Switch(p *rack.Packet)  { s.rack.Forward(p) }
func (s slow) Receive(p *rack.Packet) { s.rack.After(s.Delay, func() { s.rack.Serve(p) }) }
func (s slow) Warning() string        { return "slow took its time" }

func (s slow) Spine(spine int, p *rack.Packet) {
	if spine == 1 && p.Reply {
		s.rack.CountKeys(1)
	}
}

func init() {
	rack.RegisterWithKeys("slow", slowKeys{}, func(r *rack.Rack, k slowKeys) rack.Scheme { return slow{k, r} })
}

func TestASchemeHasKeysTimersAndAPartInTheSpines(t *testing.T) {
	run := func(sets ...string) *kvdsim.Result {
		config, err := kvdsim.Load("rack", append(sets, "rack.racks=2", "rack.cache_items=5", "workload.load=1Kops", "sim.ops=1000", "sim.measure=whole")...)
		if err != nil {
			t.Fatal(err)
		}
		result, err := kvdsim.Run(t.Context(), config)
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
	plain, late := run("rack.scheme=slow"), run("rack.scheme=slow", "rack.slow.delay=100us")
	if added := late.LatencyUS.Mean - plain.LatencyUS.Mean; added < 99.8 || added > 100.2 {
		t.Errorf("the delay adds %g us", added)
	}
	for _, c := range []struct {
		result *kvdsim.Result
		want   string
	}{{late, "slow took its time"}, {late, "more than rack.cache_items = 5"}, {run("rack.slow.delay=1us"), "rack.slow.delay has no effect"}} {
		if said := strings.Join(c.result.Warnings, "\n"); !strings.Contains(said, c.want) {
			t.Errorf("got %q; want %q in it", said, c.want)
		}
	}
	if _, err := kvdsim.Load("rack", "rack.slow.delay=13us"); err == nil || !strings.Contains(err.Error(), "unlucky") {
		t.Errorf("got %v", err)
	}
}
