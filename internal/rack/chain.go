package rack

import (
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// This file is chain replication across racks, as in Pegasus's OSDI 2020 paper. A key
// lives in rack.chain racks. A write enters at the head, whose switch gives it its version,
// and each rack's answer takes it to the next. The tail answers the client, and serves the reads.
//
// A key's tail is the rack that the placement gives it, and the racks after that one lead to it.

func (c *Config) validateChain(d *design) error {
	switch {
	case c.Chain == 1:
	case !d.chains:
		return errs.BadKey("rack.chain", "scheme %s has no chains across racks; pegasus has", c.Scheme)
	case c.Chain > c.Racks:
		return errs.BadKey("rack.chain", "a chain of %d needs at least that many racks (rack.racks)", c.Chain)
	case c.Backend != "fixed":
		return errs.BadKey("rack.chain", "needs rack.backend = fixed")
	case c.SwitchFailsAt.Given:
		return errs.BadKey("rack.switch_fails_at", "a switch that restarts can't join its chains again; rack.failure.part = rack takes a rack out for good")
	}
	return nil
}

// chainRack returns the rack that is so many places before the tail of a key's whole chain.
func (s *system) chainRack(key uint64, place int) *tor {
	return s.racks[(s.placement.home(key)/s.Rack.Servers+place)%len(s.racks)]
}

// entrance returns the rack to which a client sends a request. Only one rack ever fails.
func (s *system) entrance(key uint64, write bool) *tor {
	place, inwards := 0, 1
	if write {
		place, inwards = s.Rack.Chain-1, -1
	}
	if r := s.chainRack(key, place); !r.unchained {
		return r
	}
	return s.chainRack(key, place+inwards)
}

// successor returns the rack to which this one's answer takes a write, or nil if it goes to the client.
func (r *tor) successor(p *packet) *tor {
	if r.Rack.Chain == 1 || !p.Reply || p.Op != scheme.Put {
		return nil
	}
	racks := len(r.racks)
	for place := (r.index-r.chainRack(p.Key, 0).index+racks)%racks - 1; place >= 0; place-- {
		if next := r.chainRack(p.Key, place); !next.unchained {
			return next
		}
	}
	return nil
}

// keepValue makes an answer carry its write's value on. Answer has dropped the bytes, which follow from the write's number.
func keepValue(p *packet) {
	(&item{version: p.Version, write: *scheme.Origin(&p.Value), size: p.size}).into(&p.Packet)
}

// passOn turns an answer that has reached the spines into the next rack's request.
// Of a write to several replicas, only the first one's goes on.
func (r *tor) passOn(p *packet, next *tor) {
	if p.more().Twin {
		r.free(p)
		return
	}
	p.rack, p.Reply, p.Kind, p.Tag, p.From, p.To = next, false, 0, 0, scheme.Client, p.Home
	r.throughSpine(p, &next.back, atSwitch)
}

// unchain takes a failed rack out of all chains.
func (s *system) unchain(failed *tor) {
	failed.unchained = true
	for _, r := range s.racks {
		r.logic.(scheme.Chained).Rechain()
	}
}
