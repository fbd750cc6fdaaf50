package rack_test

import (
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim"
	"github.com/kvdsim/kvdsim/rack"
)

// meddler is plain hashing, but for what its function does to each packet in the switch.
type meddler struct {
	rack   *rack.Rack
	meddle func(p *rack.Packet)
}

func (m meddler) Switch(p *rack.Packet) {
	m.meddle(p)
	m.rack.Forward(p)
}

func (m meddler) Receive(p *rack.Packet) { m.rack.Serve(p) }

var faults = map[string]struct {
	meddle func() func(p *rack.Packet)
	want   string
}{
	"never-invalidates": {want: "saw the older one", meddle: func() func(*rack.Packet) {
		cached := map[uint64]*rack.Value{}
		return func(p *rack.Packet) {
			if v := cached[p.Key]; p.Op == rack.Get && !p.Reply && v != nil {
				p.Value.Set(v)
				p.Answer(rack.Switch)
			} else if p.Op == rack.Get && p.Reply {
				cached[p.Key] = &rack.Value{}
				cached[p.Key].Set(&p.Value)
			}
		}
	}},
	"flips-a-written-bit": {want: "no write gave", meddle: func() func(*rack.Packet) {
		return func(p *rack.Packet) {
			if p.Op == rack.Put && !p.Reply {
				p.Value.Bytes[100] ^= 1
			}
		}
	}},
	"reads-elsewhere": {want: "no write gave", meddle: func() func(*rack.Packet) {
		return func(p *rack.Packet) {
			if !p.Reply && p.Op == rack.Get {
				p.To = 0
			}
		}
	}},
	"panics": {want: "rack_test.go:", meddle: func() func(*rack.Packet) {
		var counts map[uint64]int
		return func(p *rack.Packet) { counts[p.Key]++ } //nolint:staticcheck // the fault
	}},
	"no-such-server": {want: "node 99", meddle: func() func(*rack.Packet) { return func(p *rack.Packet) { p.To = 99 } }},
}

func init() {
	for name, fault := range faults {
		rack.Register(name, func(r *rack.Rack) rack.Scheme { return meddler{r, fault.meddle()} })
	}
}

func TestAFaultySchemeIsCaught(t *testing.T) {
	for name, fault := range faults {
		config, err := kvdsim.Load("rack", "rack.scheme="+name, "rack.servers=4", "workload.keys=100", "workload.put=0.2", "workload.load=100Kops", "sim.ops=2000")
		if err != nil {
			t.Fatal(err)
		}
		var said string
		result, err := kvdsim.Run(t.Context(), config)
		if result != nil && result.WrongAnswers > 0 {
			said = strings.Join(result.Warnings, "\n")
		} else if err != nil {
			said = err.Error()
		}
		if !strings.Contains(said, fault.want) {
			t.Errorf("%s: got %q; want %q in it", name, said, fault.want)
		}
	}
}
