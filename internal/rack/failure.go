package rack

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// Failure describes a part that stops during a run.
type Failure struct {
	Part      string           `toml:"part" oneof:"none,server,cache,rack" doc:"what stops: a server, which keeps its store; a cache node, which loses all; or a whole rack"`
	Index     int              `toml:"index" range:"0..16383" doc:"which one, from 0; servers are numbered through all racks"`
	At        hw.Time          `toml:"at" range:"0ns..1000s" doc:"when it stops"`
	Downtime  hw.Auto[hw.Time] `toml:"downtime" range:"1ns..1000s" doc:"how long until it is back; auto is never"`
	Detection hw.Time          `toml:"detection" range:"0ns..60s" doc:"how long until the controller and the clients know of it"`
}

func (c *Config) fails() bool { return c.Failure.Part != "none" || c.SwitchFailsAt.Given }

func (c *Config) validateFailure(d *design) error {
	f, count := &c.Failure, c.Racks
	if f.Part == "server" {
		count *= c.Servers
	}
	switch {
	case f.Part == "none":
	case f.Index >= count:
		return errs.BadKey("rack.failure.index", "there is no %s %d among %d; they count from 0", f.Part, f.Index, count)
	case f.Part == "cache" && !d.cacheNode:
		return errs.BadKey("rack.failure.part", "scheme %s has no cache node; rack.switch_fails_at takes the switch down", c.Scheme)
	case f.Part == "rack" && c.SwitchFailsAt.Given:
		return errs.BadKey("rack.switch_fails_at", "can't be combined with the failure of a whole rack")
	case f.Part == "rack" && c.Chain > 1 && f.Downtime.Given:
		return errs.BadKey("rack.failure.downtime", "a rack can't join its chains again, as nothing copies the writes that it missed; leave it auto")
	}
	return nil
}

// scheduleFailures sets the times at which parts stop and return.
func (s *system) scheduleFailures() {
	c, f := s.Rack, &s.Rack.Failure
	if c.SwitchFailsAt.Given {
		s.outage("switch", c.SwitchFailsAt.Value, hw.Fixed(c.SwitchDowntime), s.racks[0], scheme.Switch)
	}
	switch f.Part {
	case "server":
		s.outage(fmt.Sprint("server ", f.Index), f.At, f.Downtime, s.racks[f.Index/c.Servers], scheme.Node(f.Index%c.Servers))
	case "cache":
		s.outage(fmt.Sprint("cache ", f.Index), f.At, f.Downtime, s.racks[f.Index], scheme.Cache)
	case "rack":
		nodes := []scheme.Node{scheme.Cache}
		for i := range c.Servers {
			nodes = append(nodes, scheme.Node(i))
		}
		s.outage(fmt.Sprint("rack ", f.Index), f.At, f.Downtime, s.racks[f.Index], append(nodes, scheme.Switch)...)
	}
}

// outage takes some nodes of one rack down together. Their scheme hears of it after
// the time for detection, unless they are back by then, and of their return at once.
func (s *system) outage(name string, at hw.Time, downtime hw.Auto[hw.Time], r *tor, nodes ...scheme.Node) {
	recoverer, _ := r.logic.(scheme.Recoverer)
	over := false
	s.outagesAhead++
	s.After(s.Period(at), func() {
		s.outagesAhead--
		s.meter.stopped(name)
		for _, n := range nodes {
			r.setDown(n, true)
		}
	})
	s.After(s.Period(at)+s.Period(s.Rack.Failure.Detection), func() {
		for _, n := range nodes {
			if recoverer != nil && !over {
				recoverer.Failed(n)
			}
		}
		if r.down && s.Rack.Chain > 1 {
			s.unchain(r)
		}
	})
	if !downtime.Given {
		return
	}
	s.After(s.Period(at)+s.Period(downtime.Value), func() {
		over = true
		s.meter.returned(name)
		for _, n := range nodes {
			r.setDown(n, false)
			if recoverer != nil {
				recoverer.Restart(n)
			}
		}
	})
}

func (r *tor) setDown(n scheme.Node, down bool) {
	switch {
	case n != scheme.Switch:
		r.node(n).down = down
	case down:
		r.down = true
	default:
		r.down, r.stamps = false, nil
		r.epoch++
	}
}

// lose drops a packet at a part that is down.
func (s *system) lose(p *packet) {
	s.lost++
	if p.fromClient() && !p.copied {
		s.clients.lostInOutage(p)
	}
	s.free(p)
}
