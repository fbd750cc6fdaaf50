package switchkv

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// backend serves its keys, finds the hot ones, and keeps their cached copies
// consistent (section 3.3).
type backend struct {
	*rack
	self   scheme.Node
	cached scheme.Table[lease]
	fills  uint64

	periodic, instant, naive bool
	tracker                  tracker
	log                      recentLog
	// lap is how long the log took to go round, the last time that it did.
	lap, lapStart hw.Time
}

// lease is a back end's record of a key that the cache may hold.
type lease struct {
	fill   uint64
	expiry hw.Time
	// write awaits the cache's acknowledgement of its version. Meanwhile the key's
	// other packets are held: a GET here could see the new value, and a later one
	// at the cache the old.
	write   *scheme.Packet
	version uint64
	held    reuse.Queue[*scheme.Packet]
}

func newBackend(r *rack, self scheme.Node) *backend {
	b := &backend{rack: r, self: self}
	if r.host.Capacity() == 0 {
		return b
	}
	b.periodic, b.instant, b.naive = r.Updates == "both" || r.Updates == "periodic", r.Updates == "both" || r.Updates == "instant", r.Updates == "naive"
	// The back ends' clocks are not in step.
	phase := func(period hw.Time) hw.Time { return r.host.Period(period) / hw.Time(r.host.Servers()) * hw.Time(self) }
	if b.periodic {
		b.tracker = newTracker(r.TrackedKeys)
		r.host.After(phase(r.ReportPeriod), func() {
			b.tracker.endSegment(0, 1, 1)
			r.host.Every(r.ReportPeriod, b.report)
		})
	}
	if b.instant {
		b.log.keys = make([]uint64, r.RecentQueries)
	}
	r.host.After(phase(r.Lease/4), func() { r.host.Every(r.Lease/2, b.renew) })
	return b
}

func (b *backend) receive(p *scheme.Packet) {
	l := b.cached.Get(p.Key)
	switch p.Kind {
	case updated:
		if l != nil && l.write != nil && p.Version == l.version {
			b.finishWrite(l)
		}
		b.host.Free(p)
	case unwanted:
		if l != nil && (p.Tag == l.fill || b.literal.lateEviction) {
			b.unmark(p.Key, l)
		}
		b.host.Free(p)
	default:
		if l == nil && p.Kind != fetch && p.Op == scheme.Get {
			b.track(p.Key)
		}
		b.execute(p, l)
	}
}

// execute serves a query or a fetch, or holds it until its key's write is over.
func (b *backend) execute(p *scheme.Packet, l *lease) {
	switch {
	case l != nil && l.write != nil && (p.Op == scheme.Put || p.Kind == fetch || !b.literal.readInWrite):
		if l.held.Len() < b.host.QueueLimit() {
			l.held.Push(p)
		} else {
			b.host.Shed(b.self, p)
		}
	case p.Kind == fetch:
		b.sendFill(p.Key, scheme.More(p).Load)
		b.host.Free(p)
	case p.Op == scheme.Get:
		b.host.Serve(p)
	default:
		b.write(p, l)
	}
}

// track counts a GET of a key that is not cached.
func (b *backend) track(key uint64) {
	if b.naive {
		b.sendFill(key, 0)
	}
	if b.periodic {
		b.tracker.see(key)
	}
	if !b.instant {
		return
	}
	suspect := b.log.see(key, b.InstantCount)
	if b.log.next == 0 {
		b.lap, b.lapStart = b.host.Now()-b.lapStart, b.host.Now()
	}
	if suspect && b.busy() {
		if n := b.log.count(key); n > b.InstantCount {
			// The load is what the key would reach in one segment, were the back end to stay full.
			perSegment := float64(b.host.Period(b.ReportPeriod)) / float64(max(b.host.ServiceTime(b.self), 1))
			b.sendFill(key, int64(perSegment*float64(n)/float64(b.RecentQueries))+1)
			*b.host.Counter("instant_reports")++
		}
	}
}

// busy reports whether the last turn of the log came fast enough, or requests are piling up.
func (b *backend) busy() bool {
	work := float64(b.RecentQueries) * float64(b.host.ServiceTime(b.self))
	return b.lap > 0 && work >= b.InstantLoad*float64(b.lap) || 2*b.host.Backlog(b.self) >= b.host.QueueLimit()
}

func (b *backend) report() {
	if top := b.tracker.endSegment(b.ReportKeys, b.MinCount, b.Weight); len(top) > 0 {
		p := b.host.Message(report, top[0].Key)
		scheme.More(p).Items = top
		b.host.Send(b.self, scheme.Cache, p)
	}
}

// sendFill marks a key as cached in the same step that reads it, so no write falls between.
func (b *backend) sendFill(key uint64, load int64) {
	p := b.host.Message(fill, key)
	p.Op, scheme.More(p).Load = scheme.Put, load
	b.host.Read(b.self, p)
	b.mark(p)
	b.host.Send(b.self, scheme.Cache, p)
}

// mark gives a fill its number and its lease.
func (b *backend) mark(p *scheme.Packet) {
	l := b.cached.Get(p.Key)
	if l == nil {
		l = &lease{}
		b.cached.Put(p.Key, l)
	}
	b.fills++
	l.fill, l.expiry = b.fills, b.host.Now()+b.host.Period(b.Lease)
	p.Tag, scheme.More(p).Expiry = l.fill, l.expiry
}

// unmark forgets a key that the cache can no longer serve.
func (b *backend) unmark(key uint64, l *lease) {
	b.cached.Delete(key)
	if l.write != nil {
		b.finishWrite(l)
	}
}

// renew extends the leases in one batch, but none of a key whose update is pending.
func (b *backend) renew() {
	expiry := b.host.Now() + b.host.Period(b.Lease)
	items := make([]scheme.Item, 0, b.cached.Len())
	for key, l := range b.cached.All {
		if l.write == nil {
			l.expiry = expiry
			items = append(items, scheme.Item{Key: key, Tag: l.fill})
		}
	}
	if len(items) > 0 {
		p := b.host.Message(grant, items[0].Key)
		scheme.More(p).Items, scheme.More(p).Expiry = items, expiry
		b.host.Send(b.self, scheme.Cache, p)
	}
}

func (b *backend) write(p *scheme.Packet, l *lease) {
	switch b.host.Novelty(b.self, p) {
	case scheme.Obsolete:
		b.host.Free(p)
		return
	case scheme.Fresh:
		p.Version = b.host.Version(b.self, p.Key) + 1
		b.host.Write(b.self, p)
		if l != nil {
			l.write, l.version = p, p.Version
			b.sendUpdate(l, l.version)
			return
		}
	}
	b.acknowledge(p)
}

func (b *backend) acknowledge(write *scheme.Packet) {
	write.Answer(b.self)
	b.host.Send(b.self, scheme.Client, write)
}

// sendUpdate repeats an update until the cache has it, or the lease has run out.
func (b *backend) sendUpdate(l *lease, version uint64) {
	if l.write == nil || l.version != version {
		return
	}
	left := l.expiry - b.host.Now()
	if left <= 0 {
		*b.host.Counter("leases_waited_out")++
		b.unmark(l.write.Key, l)
		return
	}
	p := b.host.Message(update, l.write.Key)
	p.Op, p.Version = scheme.Put, version
	p.Value.Set(&l.write.Value)
	b.host.Send(b.self, scheme.Cache, p)
	b.host.After(min(b.host.Patience(), left), func() { b.sendUpdate(l, version) })
}

func (b *backend) finishWrite(l *lease) {
	key := l.write.Key
	b.acknowledge(l.write)
	for l.write = nil; l.write == nil && l.held.Len() > 0; {
		b.execute(l.held.Pop(), b.cached.Get(key))
	}
}
