package rack

import "github.com/kvdsim/kvdsim/internal/rack/scheme"

// Fetch implements scheme.Host. The Tag of its packets is the fetch's number.
func (r *tor) Fetch(key uint64, done func(*scheme.Packet)) {
	if r.fetches == nil {
		r.fetches = map[uint64]func(*scheme.Packet){}
	}
	r.fetched++
	r.fetches[r.fetched] = done
	r.ask(key, r.fetched)
}

func (r *tor) ask(key, number uint64) {
	if r.fetches[number] == nil {
		return
	}
	p := r.own(r.Message(0, key))
	p.Op, p.Tag, p.fetch = scheme.Get, number, true
	p.From, p.To = scheme.Controller, p.Home
	r.depart(p)
	r.After(r.patience, func() { r.ask(key, number) })
}

// deliver hands a scheme's own message to its node.
func (r *tor) deliver(p *packet) {
	switch {
	case p.To != scheme.Controller && r.node(p.To).down:
		r.lose(p)
	case !p.fetch:
		r.conduct.controllerServed = r.conduct.controllerServed || p.To == scheme.Controller && p.fromClient() && !p.copied
		r.receive(p)
	case p.To != scheme.Controller:
		r.Read(p.To, &p.Packet)
		p.From, p.To = p.To, scheme.Controller
		r.depart(p)
	default:
		if done := r.fetches[p.Tag]; done != nil {
			delete(r.fetches, p.Tag)
			r.conduct.enter(scheme.Controller, p)
			p.passedOn = true // the answer is only lent
			done(&p.Packet)
			r.conduct.exit()
		}
		r.free(p)
	}
}
