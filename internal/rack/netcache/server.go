package netcache

import "github.com/kvdsim/kvdsim/internal/rack/scheme"

// serve is the agent on a server. A key's version there is the highest stamp
// that it has seen, so the server applies writes in the switch's order.
func (r *rack) serve(p *scheme.Packet) {
	switch {
	case p.Kind == refreshed:
		if r.unconfirmed[p.Key] == p.Version {
			delete(r.unconfirmed, p.Key)
		}
		r.host.Free(p)
	case p.Kind == insert:
		// A write that passed the switch before the entry was there has a lower stamp, and is now refused.
		if p.Version >= r.host.Version(p.To, p.Key) {
			if !r.literal.insertRace {
				r.host.SetVersion(p.To, p.Key, p.Version)
			}
			r.refresh(p.To, p.Key, p.Version)
		}
		r.host.Free(p)
	case p.Op == scheme.Get:
		r.host.Serve(p)
	default:
		r.write(p)
	}
}

func (r *rack) write(p *scheme.Packet) {
	server := p.To
	if p.Version < r.host.Version(server, p.Key) && !r.literal.writeOrder {
		*r.host.Counter("writes_refused")++
		r.host.Send(server, scheme.Client, p) // to be sent again, for a new stamp
		return
	}
	novelty := r.host.Novelty(server, p)
	if novelty == scheme.Fresh {
		r.host.Write(server, p)
	} else if p.Version > r.host.Version(server, p.Key) {
		r.host.SetVersion(server, p.Key, p.Version)
	}
	// A repeated write has made the entry invalid too.
	if p.Kind == cachedWrite && (novelty == scheme.Fresh || !r.literal.filteredRepeat) {
		r.refresh(server, p.Key, p.Version)
	}
	if novelty == scheme.Obsolete {
		r.host.Free(p)
		return
	}
	p.Answer(server)
	r.host.Send(server, scheme.Client, p)
}

// refresh sends the switch a key's value, until it confirms or a later refresh takes over.
func (r *rack) refresh(server scheme.Node, key, stamp uint64) {
	r.unconfirmed[key] = stamp
	p := r.host.Message(refresh, key)
	r.host.Read(server, p)
	p.Version = stamp
	r.host.Send(server, scheme.Switch, p)
	if !r.literal.lostRefresh {
		r.host.After(r.host.Patience(), func() {
			if r.unconfirmed[key] == stamp {
				r.refresh(server, key, stamp)
			}
		})
	}
}
