package rack_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/kvdsim/kvdsim"
	"github.com/kvdsim/kvdsim/rack"
)

// frozen caches in the switch the hot keys that nobody has ever written. It
// needs no coherence protocol: a key's first write bans it for good.
type frozen struct {
	rack    *rack.Rack
	reads   map[uint64]int
	written map[uint64]bool
	values  map[uint64]*rack.Value
	taken   int
}

func newFrozen(r *rack.Rack) rack.Scheme {
	f := &frozen{rack: r, reads: map[uint64]int{}, written: map[uint64]bool{}, values: map[uint64]*rack.Value{}}
	r.Every(10*time.Millisecond, func() { clear(f.reads) })
	return f
}

func (f *frozen) Switch(p *rack.Packet) {
	const hot = 20
	switch value := f.values[p.Key]; {
	case p.Op == rack.Put:
		f.written[p.Key] = true
	case f.written[p.Key]:
	case !p.Reply && value != nil:
		p.Value.Set(value)
		p.Answer(rack.Switch)
	case p.Reply && value == nil:
		if f.reads[p.Key]++; f.reads[p.Key] == hot && f.taken < f.rack.Capacity() {
			key, value := p.Key, &rack.Value{}
			value.Set(&p.Value)
			f.taken++
			f.rack.AddKey(func() { f.values[key] = value })
		}
	}
	f.rack.Forward(p)
}

func (f *frozen) Receive(p *rack.Packet) { f.rack.Serve(p) }

func init() { rack.Register("frozen", newFrozen) }

// A fourth scheme, set against plain hashing.
func Example() {
	throughput := func(scheme string) float64 {
		config, err := kvdsim.Load("rack", "rack.scheme="+scheme, "rack.servers=16", "workload.skew=1.2", "workload.load=1Mops", "sim.ops=100000")
		if err != nil {
			log.Fatal(err)
		}
		result, err := kvdsim.Run(context.Background(), config)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %d wrong answers, bound by %s\n", scheme, result.WrongAnswers, result.Bottleneck)
		return result.ThroughputMops
	}
	fmt.Println(throughput("frozen") > throughput("none"))
	// Output:
	// frozen: 0 wrong answers, bound by load
	// none: 0 wrong answers, bound by rack.server
	// true
}
