// Writeback is kvdsim with one more rack scheme: a cache in the switch that also takes the writes.
//
//	go run . run rack --set rack.scheme=writeback --set workload.put=0.5 --set rack.writeback.threshold=10
//
// The switch gives every write a version, and the highest version wins, there and at the servers.
// A cached key is read and written in the switch alone, and goes back to its server when it cools.
//
// The switch then holds the only copy. With rack.switch_fails_at, the run finds the writes that are lost.
package main

import (
	"maps"
	"slices"
	"time"

	"github.com/kvdsim/kvdsim/command"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/rack"
)

type keys struct {
	Period    hw.Time `toml:"period" range:"10us..10s" doc:"time over which requests are counted"`
	Threshold int     `toml:"threshold" range:"1..1000000" doc:"requests in a period that make a key hot"`
}

// The kinds of packet.
const (
	query   uint8 = iota
	flush         // to a server: a cached value
	flushed       // to the switch: the server has that version
)

type entry struct {
	loaded bool
	value  rack.Value
	// stored is the version that the key's server is known to have.
	version, stored uint64
}

type cache struct {
	keys
	rack     *rack.Rack
	entries  map[uint64]*entry
	requests map[uint64]int // in this period
	version  uint64
	absorbed *int64
}

func newCache(r *rack.Rack, k keys) rack.Scheme {
	c := &cache{keys: k, rack: r, entries: map[uint64]*entry{}, requests: map[uint64]int{}, absorbed: r.Counter("writes_absorbed")}
	r.Every(time.Duration(k.Period/hw.Nanosecond), c.endPeriod)
	return c
}

// Preload starts the cache warm.
func (c *cache) Preload(key uint64, _, _ float64) bool {
	p, e := c.rack.Message(query, key), &entry{loaded: true}
	c.rack.Prefill(p)
	e.value.Set(&p.Value)
	c.entries[key] = e
	return true
}

func (c *cache) Switch(p *rack.Packet) {
	e := c.entries[p.Key]
	switch {
	case p.Kind == flushed:
		if e != nil {
			e.stored = max(e.stored, p.Version)
		}
		return
	case p.From == rack.Client:
		if !c.request(p, e) {
			return
		}
	case p.Reply && e != nil:
		// The key was cached while this request was at its server, so the answer may be
		// out of date. Without Reply, the client sends the request again.
		p.Reply = false
	}
	c.rack.Forward(p)
}

// request answers what it can, and returns false for a write whose client has moved on.
func (c *cache) request(p *rack.Packet, e *entry) bool {
	if p.Op == rack.Put {
		c.version++
		p.Version = c.version
		if _, obsolete := c.rack.Seen(rack.Switch, p); obsolete { // a repeat gets its first version back
			return false
		}
	}
	c.requests[p.Key]++
	switch {
	case e == nil && c.requests[p.Key] >= c.Threshold && len(c.entries) < c.rack.Capacity():
		c.admit(p.Key)
	case e == nil || !e.loaded:
	case p.Op == rack.Get:
		p.Value.Set(&e.value)
		p.Answer(rack.Switch)
	default:
		if p.Version > e.version {
			e.version = p.Version
			e.value.Set(&p.Value)
		}
		*c.absorbed++
		p.Answer(rack.Switch)
	}
	return true
}

// admit makes the entry before the value is fetched, so that no answer from the server slips past it.
func (c *cache) admit(key uint64) {
	e := &entry{}
	c.entries[key] = e
	c.rack.CountKeys(1)
	c.rack.Fetch(key, func(answer *rack.Packet) {
		e.loaded, e.version, e.stored = true, answer.Version, answer.Version
		e.value.Set(&answer.Value)
	})
}

// endPeriod writes back the keys that have cooled, and lets each go once its server has it.
func (c *cache) endPeriod() {
	for _, key := range slices.Sorted(maps.Keys(c.entries)) { // in order, so that a run can be repeated
		switch e := c.entries[key]; {
		case !e.loaded || 2*c.requests[key] >= c.Threshold:
		case e.stored < e.version:
			p := c.rack.Message(flush, key)
			p.Op, p.Version = rack.Put, e.version
			p.Value.Set(&e.value)
			c.rack.Send(rack.Controller, p.Home, p)
		default:
			delete(c.entries, key)
			c.rack.CountKeys(-1)
		}
	}
	clear(c.requests)
}

// Receive is the servers' part.
func (c *cache) Receive(p *rack.Packet) {
	server := p.To
	if p.Op == rack.Get {
		c.rack.Serve(p)
		return
	}
	if p.Version > c.rack.Version(server, p.Key) {
		c.rack.Write(server, p)
	}
	if p.Kind == flush {
		p.Kind, p.Op, p.Value.Bytes = flushed, rack.None, nil
		c.rack.Send(server, rack.Switch, p)
		return
	}
	p.Answer(server)
	c.rack.Send(server, rack.Client, p)
}

func (c *cache) Failed(rack.Node) {}

// Restart empties a switch that is back. Only its count of versions is taken to survive.
func (c *cache) Restart(n rack.Node) {
	if n == rack.Switch {
		c.rack.CountKeys(-len(c.entries))
		clear(c.entries)
	}
}

func init() {
	rack.RegisterWithKeys("writeback", keys{Period: 100 * hw.Millisecond, Threshold: 8}, newCache)
}

func main() { command.Main() }
