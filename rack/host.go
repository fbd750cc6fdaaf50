package rack

import (
	"time"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// Rack is what a scheme may ask of its rack.
type Rack scheme.Handle

func (r *Rack) host() scheme.Host { return scheme.HostOf((*scheme.Handle)(r)) }

// Servers returns rack.servers.
func (r *Rack) Servers() int { return r.host().Servers() }

// Capacity returns rack.cache_items: how many keys the scheme may hold.
func (r *Rack) Capacity() int { return r.host().Capacity() }

// Forward sends p out of the switch to p.To.
func (r *Rack) Forward(p *Packet) { r.host().Forward(p) }

// Send sends p from a server, the cache node or the controller, through the switch, to another node.
func (r *Rack) Send(from, to Node, p *Packet) { r.host().Send(from, to, p) }

// Message returns a packet of the scheme's own about a key, with its Home set.
// Give it an Op if it is to take a server's time.
func (r *Rack) Message(kind uint8, key uint64) *Packet { return r.host().Message(kind, key) }

// Free takes back a packet that goes no further, for reuse. It only saves time: a scheme may just drop one.
func (r *Rack) Free(p *Packet) { r.host().Free(p) }

// Serve makes server p.To execute a client's request on its own store, and
// answer it. A write that the server has seen before is not applied again.
func (r *Rack) Serve(p *Packet) { r.host().Serve(p) }

// Read puts a server's value and version of p.Key into p, which must come from the rack or from Message.
// A KV-Direct server gives the bytes later, and Send waits for them: pass p on, and don't look at them.
func (r *Rack) Read(server Node, p *Packet) { r.host().Read(server, p) }

// Write stores p.Value and p.Version at a server.
func (r *Rack) Write(server Node, p *Packet) { r.host().Write(server, p) }

// Version returns the version of a key that a server holds. That of a value from before the run is 0.
func (r *Rack) Version(server Node, key uint64) uint64 { return r.host().Version(server, key) }

// SetVersion changes that version, and leaves the value.
func (r *Rack) SetVersion(server Node, key, version uint64) {
	r.host().SetVersion(server, key, version)
}

// Seen looks a client's write up in the table of request ids of a server or of the Switch, and enters it.
// A repeated write has been there before, and an obsolete one's client has moved on.
// The Switch's table also keeps p.Version, and gives a repeated write the one that it first had.
func (r *Rack) Seen(at Node, p *Packet) (repeated, obsolete bool) {
	novelty := r.host().Novelty(at, p)
	return novelty == scheme.Repeated, novelty == scheme.Obsolete
}

// Sizes returns the length of a key, and that of its value at its home.
func (r *Rack) Sizes(key uint64) (keySize, valueSize int) { return r.host().Sizes(key) }

// Prefill puts into p, from Message, what its key holds at the start. It is for a Preloader.
func (r *Rack) Prefill(p *Packet) { r.host().Prefill(p) }

// Fetch has the controller ask a key's home for its value and version, again if need be, and calls done
// with the answer, which is good only during that call. The scheme's other methods don't see these packets.
func (r *Rack) Fetch(key uint64, done func(answer *Packet)) { r.host().Fetch(key, done) }

// Now returns the time of the data plane.
func (r *Rack) Now() hw.Time { return r.host().Now() }

// After calls f once, after a delay in the data plane's time.
func (r *Rack) After(delay hw.Time, f func()) { r.host().After(max(delay, 0), f) }

// Period converts a time of the control plane to that of Now and After. It divides by rack.rate_scale.
func (r *Rack) Period(t hw.Time) hw.Time { return r.host().Period(t) }

// Patience returns how long to wait, in the data plane's time, for the answer to a message before sending it again.
func (r *Rack) Patience() hw.Time { return r.host().Patience() }

// Every calls f once per period of the control plane's time, up to an hour.
func (r *Rack) Every(period time.Duration, f func()) {
	r.host().Every(hw.Time(min(period, time.Hour))*hw.Nanosecond, f)
}

// Program queues one update of the switch's tables. The switch takes rack.rule_rate
// of them a second, in order; apply is called when this one takes effect.
func (r *Rack) Program(apply func()) { r.host().Program(apply) }

// WhenProgrammable calls f once the switch has taken the updates that are queued so far.
func (r *Rack) WhenProgrammable(f func()) { r.host().WhenProgrammable(f) }

// CountKeys says that the scheme now holds so many keys more, or fewer. They count
// in hot_set_changes, and a run warns if their sum ever exceeds Capacity.
func (r *Rack) CountKeys(change int) {
	for range change {
		r.host().Added()
	}
	for range -change {
		r.host().Evicted()
	}
}

// AddKey is Program for an update that makes a key hot, and counts that key.
func (r *Rack) AddKey(apply func()) {
	r.Program(func() {
		r.CountKeys(1)
		apply()
	})
}

// EvictKey is as AddKey, for a key that is let go.
func (r *Rack) EvictKey(apply func()) {
	r.Program(func() {
		r.CountKeys(-1)
		apply()
	})
}

// Counter returns a number that the result shows under this name in rack_counters. All racks share it.
func (r *Rack) Counter(name string) *int64 { return r.host().Counter(name) }

// Seed returns a seed for random numbers, which follows from the run's seed, the rack and the name.
func (r *Rack) Seed(name string) uint64 {
	stream := r.host().Rand(name)
	return stream.Uint64()
}
