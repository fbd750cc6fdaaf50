package rack_test

import (
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim"
	"github.com/kvdsim/kvdsim/rack"
)

type step func(r *rack.Rack, p *rack.Packet)

// steps is plain hashing, but for what it does with a request in the switch, or at a node.
type steps struct {
	rack             *rack.Rack
	inSwitch, atNode step
}

func (s steps) Switch(p *rack.Packet) {
	if s.inSwitch == nil || p.Reply {
		s.rack.Forward(p)
		return
	}
	s.inSwitch(s.rack, p)
}

func (s steps) Receive(p *rack.Packet) {
	if s.atNode == nil {
		s.rack.Serve(p)
		return
	}
	s.atNode(s.rack, p)
}

func sendTo(n rack.Node) step {
	return func(r *rack.Rack, p *rack.Packet) {
		p.To = n
		r.Forward(p)
	}
}

func readAtHome(r *rack.Rack, p *rack.Packet) {
	at := p.To
	r.Read(p.Home, p)
	p.Answer(at)
	r.Send(at, rack.Client, p)
}

// Most of these give right answers, so the checker can't catch them.
var cheats = map[string]struct {
	inSwitch, atNode step
	want             string
}{
	"store-in-switch":    {inSwitch: (*rack.Rack).Serve, want: "while it handled a packet at the switch"},
	"store-in-cache":     {inSwitch: sendTo(rack.Cache), atNode: readAtHome, want: "while it handled a packet at the cache node"},
	"store-of-neighbour": {inSwitch: sendTo(0), atNode: readAtHome, want: "used the store of server 1 while it handled a packet at server 0"},
	"uncounted-cache":    {inSwitch: sendTo(rack.Cache), atNode: readAtHome, want: "counted no keys"},
	"controller-serves":  {inSwitch: sendTo(rack.Controller), atNode: readAtHome, want: "requests to its controller"},
	"skips-the-link": {want: "forwarded a packet out of the switch while", atNode: func(r *rack.Rack, p *rack.Packet) {
		r.Read(p.To, p)
		p.Answer(p.To)
		r.Forward(p)
	}},
	"borrows-a-link": {want: "sent a packet from the cache node while", atNode: func(r *rack.Rack, p *rack.Packet) {
		r.Read(p.To, p)
		p.Answer(p.To)
		r.Send(rack.Cache, rack.Client, p)
	}},
	"prefills-late": {want: "Prefill during the run", inSwitch: func(r *rack.Rack, p *rack.Packet) {
		r.Prefill(p)
		p.Answer(rack.Switch)
		r.Forward(p)
	}},
	"forwards-twice": {want: "used a packet again", inSwitch: func(r *rack.Rack, p *rack.Packet) {
		r.Forward(p)
		r.Forward(p)
	}},
	"frees-what-it-served": {want: "used a packet again", atNode: func(r *rack.Rack, p *rack.Packet) {
		r.Serve(p)
		r.Free(p)
	}},
	"drops-a-key": {want: "no queue dropped them", inSwitch: func(r *rack.Rack, p *rack.Packet) {
		if p.Key%2 == 0 {
			r.Forward(p)
		}
	}},
}

func init() {
	register := func(name string, inSwitch, atNode step) {
		rack.Register(name, func(r *rack.Rack) rack.Scheme { return steps{r, inSwitch, atNode} })
	}
	for name, cheat := range cheats {
		register(name, cheat.inSwitch, cheat.atNode)
	}
	register("mute", func(*rack.Rack, *rack.Packet) {}, nil)
	register("sends-copies", func(r *rack.Rack, p *rack.Packet) {
		second := *p
		r.Forward(p)
		r.Forward(&second)
	}, nil)
}

// said returns the error of a short run, or else its warnings.
func said(t *testing.T, sets ...string) string {
	config, err := kvdsim.Load("rack", append(sets, "rack.servers=2", "sim.ops=2000")...)
	if err != nil {
		t.Fatal(err)
	}
	result, err := kvdsim.Run(t.Context(), config)
	if err != nil {
		return err.Error()
	}
	return strings.Join(result.Warnings, "\n")
}

func TestASchemeThatDoesWhatNoRackCanIsNamed(t *testing.T) {
	for name, cheat := range cheats {
		if got := said(t, "rack.scheme="+name, "workload.load=10Kops"); !strings.Contains(got, cheat.want) {
			t.Errorf("%s: got %q; want %q in it", name, got, cheat.want)
		}
	}
}

func TestASchemeMaySendACopyOfAPacket(t *testing.T) {
	if got := said(t, "rack.scheme=sends-copies", "workload.load=10Kops"); got != "" {
		t.Errorf("got %q", got)
	}
}

func TestASchemeThatNeverAnswersIsNamed(t *testing.T) {
	if got := said(t, "rack.scheme=mute"); !strings.Contains(got, "unanswered under scheme mute") {
		t.Errorf("got %q", got)
	}
}
