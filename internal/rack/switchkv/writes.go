package switchkv

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// This file keeps a cached key consistent under writes (section 3.3). A write is applied
// at once and its update sent, so writes to one key overlap. Only the replies wait:
// each until the cache has the version that it shows, or a later one, or has lost its lease.

// heldReply is the answer to a write, or to a GET that saw a version which the cache may lack.
type heldReply struct {
	p       *scheme.Packet
	version uint64
	since   hw.Time
}

// mostHeld bounds one key's replies while the cache is silent.
const mostHeld = 1 << 14

// serve executes a query. l is nil unless its key may be cached.
func (b *backend) serve(p *scheme.Packet, l *lease) {
	pending := l != nil && l.held.Len() > 0
	switch {
	case pending && l.held.Len() >= mostHeld:
		b.host.Shed(b.self, p)
	case p.Op == scheme.Put:
		b.write(p, l)
	case pending && !b.literal.readInWrite:
		b.host.Read(b.self, p)
		b.hold(p, l)
	default:
		b.host.Serve(p)
	}
}

func (b *backend) write(p *scheme.Packet, l *lease) {
	switch b.host.Novelty(b.self, p) {
	case scheme.Obsolete:
		b.host.Free(p)
		return
	case scheme.Repeated:
		if l != nil && l.held.Len() > 0 {
			b.hold(p, l)
			return
		}
	case scheme.Fresh:
		p.Version = b.host.Version(b.self, p.Key) + 1
		b.host.Write(b.self, p)
		if l != nil {
			l.version = p.Version
			u := b.host.Message(update, p.Key)
			u.Op, u.Version = scheme.Put, p.Version
			u.Value.Set(&p.Value)
			b.host.Send(b.self, scheme.Cache, u)
			b.hold(p, l)
			return
		}
	}
	b.answer(p)
}

func (b *backend) answer(p *scheme.Packet) {
	p.Answer(b.self)
	b.host.Send(b.self, scheme.Client, p)
}

func (b *backend) hold(p *scheme.Packet, l *lease) {
	l.held.Push(heldReply{p, l.version, b.host.Now()})
	if !l.watched {
		b.watch(p.Key, l)
	}
}

// release sends the replies that show no later version than this.
func (b *backend) release(l *lease, version uint64) {
	for l.held.Len() > 0 && l.held.Front().version <= version {
		b.answer(l.held.Pop().p)
	}
}

// overdue reports whether the cache should have acknowledged an update by now.
func (b *backend) overdue(l *lease) bool {
	return l.held.Len() > 0 && b.host.Now() >= l.held.Front().since+b.host.Patience()
}

// watch repeats the latest update until the cache has it, or the lease has run out.
func (b *backend) watch(key uint64, l *lease) {
	left := l.expiry - b.host.Now()
	l.watched = l.held.Len() > 0
	switch {
	case !l.watched:
		return
	case left <= 0:
		*b.host.Counter("leases_waited_out")++
		b.unmark(key, l)
		return
	case b.overdue(l):
		u := b.host.Message(update, key)
		u.Op = scheme.Put
		b.host.Read(b.self, u)
		b.host.Send(b.self, scheme.Cache, u)
	}
	b.host.After(min(b.host.Patience(), left), func() { b.watch(key, l) })
}
