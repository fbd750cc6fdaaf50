package rack

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// conduct watches a scheme for what Go allows and a rack does not. All nodes share the scheme's
// memory, so a short cut from one to another gives right answers, and a throughput that no hardware has.
type conduct struct {
	// acting is the node whose packet the scheme has in hand, if located. A timer runs at no node in particular.
	acting  scheme.Node
	located bool
	// shortCut describes the first thing that it did for one node while at another.
	shortCut string
	// controllerServed says that a client's request went to a controller.
	controllerServed bool
}

// enter gives the scheme a packet at a node, until exit.
func (c *conduct) enter(at scheme.Node, p *packet) {
	c.acting, c.located, p.passedOn = at, true, false
}

func (c *conduct) exit() { c.located = false }

// actsFor notes that the scheme does what only that node can.
func (c *conduct) actsFor(n scheme.Node, did string) {
	if c.located && c.acting != n {
		c.noteShortCut(n, did)
	}
}

func (c *conduct) noteShortCut(n scheme.Node, did string) {
	if c.shortCut == "" {
		c.shortCut = fmt.Sprintf("%s %s while it handled a packet at %s", did, nameOf(n), nameOf(c.acting))
	}
}

func nameOf(n scheme.Node) string {
	switch n {
	case scheme.Client:
		return "a client"
	case scheme.Switch:
		return "the switch"
	case scheme.Controller:
		return "the controller"
	case scheme.Cache:
		return "the cache node"
	}
	return fmt.Sprint("server ", int(n))
}

// takeBack ends the scheme's ownership of a packet. A second time ends the run, as the packet would be in two places.
func (s *system) takeBack(p *packet) bool {
	if p.passedOn {
		s.misuse("used a packet again after it gave it to Forward, Send, Serve or Free; copy the Packet to send it twice")
		return false
	}
	p.passedOn = true
	return true
}

// receive hands the scheme a packet that has reached its node.
func (r *tor) receive(p *packet) {
	r.conduct.enter(p.To, p)
	r.logic.Receive(&p.Packet)
	r.conduct.exit()
}

// showInSpine lets the scheme see a packet in its client's spine switch.
func (r *tor) showInSpine(p *packet) {
	if r.spine != nil {
		r.conduct.enter(scheme.Switch, p)
		r.spine.Spine(r.spineOf(p), &p.Packet)
		r.conduct.exit()
	}
}

func (s *system) warnOfConduct(w *Warnings) {
	name := s.Rack.Scheme
	if s.conduct.shortCut != "" {
		warn(&w.Plain, "scheme %s %s, which no hardware can; that took none of the links' or the other node's time, so send it a packet", name, s.conduct.shortCut)
	}
	if s.conduct.controllerServed {
		warn(&w.Plain, "scheme %s sent clients' requests to its controller, whose rate the model does not limit; use the cache node", name)
	}
	if s.mostHeld > int64(s.Capacity()) {
		warn(&w.Plain, "scheme %s held %d keys at once, which is more than rack.cache_items = %d", name, s.mostHeld, s.Capacity())
	}
	if s.mostHeld == 0 && s.meter.hits > 0 {
		warn(&w.Plain, "scheme %s answered from a cache but counted no keys (AddKey, CountKeys), so nothing shows that it kept to rack.cache_items = %d", name, s.Capacity())
	}
}
