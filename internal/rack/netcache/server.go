package netcache

import "github.com/kvdsim/kvdsim/rack"

// serve is the agent on a server. A key's version there is the highest stamp
// that it has seen, so the server applies writes in the switch's order.
func (r *netCache) serve(p *rack.Packet) {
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
	case p.Op == rack.Get:
		r.host.Serve(p)
	default:
		r.write(p)
	}
}

func (r *netCache) write(p *rack.Packet) {
	server := p.To
	if p.Version < r.host.Version(server, p.Key) && !r.literal.writeOrder {
		*r.host.Counter("writes_refused")++
		r.host.Send(server, rack.Client, p) // to be sent again, for a new stamp
		return
	}
	repeated, obsolete := r.host.Seen(server, p)
	fresh := !repeated && !obsolete
	if fresh {
		r.host.Write(server, p)
	} else if p.Version > r.host.Version(server, p.Key) {
		r.host.SetVersion(server, p.Key, p.Version)
	}
	// A repeated write has made the entry invalid too.
	if p.Kind == cachedWrite && (fresh || !r.literal.filteredRepeat) {
		r.refresh(server, p.Key, p.Version)
	}
	if obsolete {
		r.host.Free(p)
		return
	}
	p.Answer(server)
	r.host.Send(server, rack.Client, p)
}

// refresh sends the switch a key's value, until it confirms or a later refresh takes over.
func (r *netCache) refresh(server rack.Node, key, stamp uint64) {
	r.unconfirmed[key] = stamp
	p := r.host.Message(refresh, key)
	r.host.Read(server, p)
	p.Version = stamp
	r.host.Send(server, rack.Switch, p)
	if !r.literal.lostRefresh {
		r.host.After(r.host.Patience(), func() {
			if r.unconfirmed[key] == stamp {
				r.refresh(server, key, stamp)
			}
		})
	}
}
