// Package netcache is the scheme of Jin et al., "NetCache: Balancing Key-Value
// Stores with Fast In-Network Caching", SOSP 2017: the top-of-rack switch holds
// the hottest values in its register arrays, finds new hot keys with a sketch,
// and writes go through to the servers.
//
// It is written on package rack alone, as a scheme of a user's would be.
//
// It leaves out values that need a second pass through the pipeline, which stay
// uncached, and writes under caches in the spines, for which no protocol is given.
package netcache

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/rack"
)

// The kinds of packet. Version is a stamp, and a report's Tag is a count.
const (
	query       uint8 = iota
	cachedWrite       // a write that found its key in the switch
	hotKey            // to the controller: a report
	insert            // to a server: a request for a refresh
	refresh           // to the switch: a value
	refreshed         // to a server: the switch has seen it
)

// epochShift puts the count of restarts in a stamp's high bits.
const epochShift = 48

// netCache is one switch, its controller, and the agents on its servers.
type netCache struct {
	*Config
	host *rack.Rack

	lookup   map[uint64]*entry
	values   *memory
	detector *detector
	// stamp is the last one given to a write or an insertion.
	stamp uint64
	epoch uint64

	cachedReads, missedReads int64
	invalidReads             *int64
	// invalidated says that a write has met a cached key.
	invalidated bool

	controller
	// unconfirmed holds, for each key, the stamp of a refresh that its server is still repeating.
	unconfirmed map[uint64]uint64
	literal     struct{ lateRefresh, writeOrder, insertRace, filteredRepeat, lostRefresh, oversize, noEpoch bool }
}

// entry is a key's line of the lookup table, and its registers.
type entry struct {
	valid, inSpines bool
	// listed says that the entry is in controller.invalid.
	listed bool
	// count saturates, as the 16-bit register does.
	count uint16
	size  int32
	place place
	// value has no bytes: those are in the arrays.
	value rack.Value

	key uint64
	// stamp is that of the last write or insertion. Only its refresh makes the entry valid.
	stamp     uint64
	stampedAt hw.Time
	// rank is the entry's index in controller.cached, or -1 once it is being evicted.
	rank int
}

// New returns the scheme for one rack. The fixes for the named gaps are left out.
func New(h *rack.Rack, c *Config, gaps []string) rack.Scheme {
	r := &netCache{
		Config: c, host: h, lookup: map[uint64]*entry{}, values: newMemory(c), detector: newDetector(c, h),
		unconfirmed: map[uint64]uint64{}, invalidReads: h.Counter("invalid_reads"),
	}
	l, open := &r.literal, func(gap string) bool { return slices.Contains(gaps, gap) }
	l.lateRefresh, l.writeOrder, l.insertRace = open(gapLateRefresh), open(gapWriteOrder), open(gapInsertRace)
	l.filteredRepeat, l.lostRefresh = open(gapFilteredRepeat), open(gapLostRefresh)
	l.oversize, l.noEpoch = open(gapOversize), open(gapNoEpoch)
	r.startController()
	return r
}

func (r *netCache) Switch(p *rack.Packet) {
	switch {
	case p.From == rack.Client && p.Op == rack.Get:
		r.read(p)
	case p.From == rack.Client:
		p.Kind, p.Version = query, r.nextStamp()
		if e := r.lookup[p.Key]; e != nil {
			p.Kind, r.invalidated = cachedWrite, true
			r.invalidate(e, p.Version)
		}
	case p.Kind == refresh:
		r.takeRefresh(p)
		p.Kind, p.Op, p.From, p.To, p.Value.Bytes = refreshed, rack.None, rack.Switch, p.From, p.Value.Bytes[:0]
	}
	r.host.Forward(p)
}

func (r *netCache) read(p *rack.Packet) {
	p.Value.Bytes = p.Value.Bytes[:0]
	e := r.lookup[p.Key]
	if e == nil {
		if count := r.detector.see(p.Key); count > 0 {
			report := r.host.Message(hotKey, p.Key)
			report.From, report.To, report.Tag = rack.Switch, rack.Controller, uint64(count)
			r.host.Forward(report)
		}
		return
	}
	r.count(e)
	r.cachedReads++
	if e.valid {
		r.answer(p, e)
	} else {
		r.missedReads++
		*r.invalidReads++
	}
}

// Warning implements rack.Warner.
func (r *netCache) Warning() string {
	const worthSaying = 0.01
	if most := r.host.Capacity(); r.SpineItems > most {
		return fmt.Sprintf("rack.netcache.spine_items is %d, but a spine holds only keys that their rack's switch holds, which are at most rack.cache_items = %d",
			r.SpineItems, most)
	}
	share := float64(r.missedReads) / float64(max(r.cachedReads, 1))
	if share < worthSaying || !r.invalidated {
		return ""
	}
	return fmt.Sprintf("%.1f%% of the GETs of cached keys found them invalid and went to their server: a write (workload.put) keeps its key "+
		"out of the switch until the server has answered, so even a few writes to the hottest keys can cost most of the gain", 100*share)
}

func (r *netCache) count(e *entry) {
	if r.detector.sampled() && e.count < mostCount {
		e.count++
	}
}

func (r *netCache) answer(p *rack.Packet, e *entry) {
	p.Value.Set(&e.value)
	p.Value.Bytes = r.values.read(p.Value.Bytes, e.place, int(e.size))
	p.Answer(rack.Switch)
}

// Spine implements rack.Spine. Without writes, a spine's copy is the same as the rack's.
func (r *netCache) Spine(_ int, p *rack.Packet) {
	if r.SpineItems == 0 || p.Reply {
		return
	}
	if e := r.lookup[p.Key]; e != nil && e.inSpines && e.valid {
		r.count(e)
		r.answer(p, e)
	}
}

func (r *netCache) nextStamp() uint64 {
	r.stamp++
	return r.stamp
}

func (r *netCache) invalidate(e *entry, stamp uint64) {
	e.valid, e.stamp, e.stampedAt = false, stamp, r.host.Now()
	if !e.listed {
		e.listed = true
		r.invalid = append(r.invalid, e)
	}
}

// takeRefresh leaves an entry invalid if the value is deleted or has outgrown its slots.
func (r *netCache) takeRefresh(p *rack.Packet) {
	e := r.lookup[p.Key]
	if e == nil || p.Version != e.stamp && !r.literal.lateRefresh {
		return
	}
	e.size = int32(len(p.Value.Bytes))
	if room := r.values.room(e.place); r.literal.oversize {
		e.size = min(e.size, int32(room))
	} else if p.Value.Absent || int(e.size) > room {
		e.valid, e.value.Absent = false, p.Value.Absent
		return
	}
	r.store(e, &p.Value)
}

func (r *netCache) store(e *entry, v *rack.Value) {
	r.values.write(e.place, v.Bytes[:e.size])
	e.value = *v
	e.valid, e.value.Bytes = true, nil
}

func (r *netCache) Receive(p *rack.Packet) {
	if p.To == rack.Controller {
		r.consider(p.Key, uint16(p.Tag))
		r.host.Free(p)
	} else {
		r.serve(p)
	}
}

// Failed implements rack.Recoverer. A dead server's cached keys are served on, until a write makes them invalid.
func (r *netCache) Failed(rack.Node) {}

// Restart implements rack.Recoverer. The switch held no sole copy, so it just starts empty.
func (r *netCache) Restart(n rack.Node) {
	if n != rack.Switch {
		return
	}
	r.epoch++
	r.stamp = r.epoch << epochShift
	if r.literal.noEpoch {
		r.stamp = 0
	}
	for _, e := range r.lookup {
		e.rank = -1
		r.host.CountKeys(-1)
	}
	r.lookup, r.values, r.cached, r.invalid = map[uint64]*entry{}, newMemory(r.Config), nil, nil
	r.detector.clear(0)
}
