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
	// quietUntil is the end of the wait after a restart.
	quietUntil hw.Time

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
	// version is that of the key's latest write under this lease.
	version uint64
	// held is the replies that wait for the cache, and watched says that a timer looks after them.
	held    reuse.Queue[heldReply]
	watched bool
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
	if b.quietUntil > 0 && b.host.Now() < b.quietUntil {
		b.host.Free(p)
		return
	}
	l := b.cached.Get(p.Key)
	switch p.Kind {
	case updated:
		if l != nil {
			b.release(l, p.Version)
		}
		b.host.Free(p)
	case unwanted:
		if l != nil && (p.Tag == l.fill || b.literal.lateEviction) {
			b.unmark(p.Key, l)
		}
		b.host.Free(p)
	case fetch:
		b.sendFill(p.Key, scheme.More(p).Load)
		b.host.Free(p)
	default:
		if l == nil && p.Op == scheme.Get && !b.cacheDown {
			b.track(p.Key)
		}
		b.serve(p, l)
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
	b.release(l, l.version)
}

// renew extends the leases in one batch, each for the latest version only. A lease whose update is overdue runs out.
func (b *backend) renew() {
	if b.cacheDown {
		return
	}
	expiry := b.host.Now() + b.host.Period(b.Lease)
	items := make([]scheme.Item, 0, b.cached.Len())
	for key, l := range b.cached.All {
		if !b.overdue(l) {
			l.expiry = expiry
			items = append(items, scheme.Item{Key: key, Tag: l.fill, Version: l.version})
		}
	}
	if len(items) > 0 {
		p := b.host.Message(grant, items[0].Key)
		scheme.More(p).Items, scheme.More(p).Expiry = items, expiry
		b.host.Send(b.self, scheme.Cache, p)
	}
}
