// Package netcache is the scheme of Jin et al., "NetCache: Balancing Key-Value
// Stores with Fast In-Network Caching", SOSP 2017: the top-of-rack switch holds
// the hottest values in its register arrays, finds new hot keys with a sketch,
// and writes go through to the servers.
//
// It leaves out values that need a second pass through the pipeline, which stay
// uncached, and writes under caches in the spines, for which no protocol is given.
package netcache

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// The kinds of packet. Version is a stamp.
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

// rack is one switch, its controller, and the agents on its servers.
type rack struct {
	*Config
	host scheme.Host

	lookup   scheme.Table[entry]
	values   *memory
	detector *detector
	// stamp is the last one given to a write or an insertion.
	stamp uint64
	epoch uint64

	cachedReads  int64
	invalidReads *int64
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
	value scheme.Value

	key uint64
	// stamp is that of the last write or insertion. Only its refresh makes the entry valid.
	stamp     uint64
	stampedAt hw.Time
	// rank is the entry's index in controller.cached, or -1 once it is being evicted.
	rank int
}

// New returns the scheme for one rack.
func New(c *Config, h scheme.Host) scheme.Scheme {
	r := &rack{Config: c, host: h, values: newMemory(c), detector: newDetector(c, h), unconfirmed: map[uint64]uint64{}}
	l := &r.literal
	l.lateRefresh, l.writeOrder, l.insertRace = h.Literal(gapLateRefresh), h.Literal(gapWriteOrder), h.Literal(gapInsertRace)
	l.filteredRepeat, l.lostRefresh = h.Literal(gapFilteredRepeat), h.Literal(gapLostRefresh)
	l.oversize, l.noEpoch = h.Literal(gapOversize), h.Literal(gapNoEpoch)
	r.invalidReads = h.Counter("invalid_reads")
	r.startController()
	return r
}

func (r *rack) Switch(p *scheme.Packet) {
	switch {
	case p.From == scheme.Client && p.Op == scheme.Get:
		r.read(p)
	case p.From == scheme.Client:
		p.Kind, p.Version = query, r.nextStamp()
		if e := r.lookup.Get(p.Key); e != nil {
			p.Kind, r.invalidated = cachedWrite, true
			r.invalidate(e, p.Version)
		}
	case p.Kind == refresh:
		r.takeRefresh(p)
		p.Kind, p.Op, p.From, p.To, p.Value.Bytes = refreshed, scheme.None, scheme.Switch, p.From, p.Value.Bytes[:0]
	}
	r.host.Forward(p)
}

func (r *rack) read(p *scheme.Packet) {
	p.Value.Bytes = p.Value.Bytes[:0]
	e := r.lookup.Get(p.Key)
	if e == nil {
		if count := r.detector.see(p.Key); count > 0 {
			report := r.host.Message(hotKey, p.Key)
			report.From, report.To, scheme.More(report).Load = scheme.Switch, scheme.Controller, int64(count)
			r.host.Forward(report)
		}
		return
	}
	r.count(e)
	r.cachedReads++
	if e.valid {
		r.answer(p, e)
	} else {
		*r.invalidReads++
	}
}

// Warning implements scheme.Warner.
func (r *rack) Warning() string {
	const worthSaying = 0.01
	share := float64(*r.invalidReads) / float64(max(r.cachedReads, 1))
	if share < worthSaying || !r.invalidated {
		return ""
	}
	return fmt.Sprintf("%.1f%% of the GETs of cached keys found them invalid and went to their server: a write (workload.put) keeps its key "+
		"out of the switch until the server has answered, so even a few writes to the hottest keys can cost most of the gain", 100*share)
}

func (r *rack) count(e *entry) {
	if r.detector.sampled() && e.count < mostCount {
		e.count++
	}
}

func (r *rack) answer(p *scheme.Packet, e *entry) {
	p.Value.Set(&e.value)
	p.Value.Bytes = r.values.read(p.Value.Bytes, e.place, int(e.size))
	p.Answer(scheme.Switch)
}

// Spine implements scheme.Spine. Without writes, a spine's copy is the same as the rack's.
func (r *rack) Spine(p *scheme.Packet) {
	if r.SpineItems == 0 {
		return
	}
	if e := r.lookup.Get(p.Key); e != nil && e.inSpines && e.valid {
		r.count(e)
		r.answer(p, e)
	}
}

func (r *rack) nextStamp() uint64 {
	r.stamp++
	return r.stamp
}

func (r *rack) invalidate(e *entry, stamp uint64) {
	e.valid, e.stamp, e.stampedAt = false, stamp, r.host.Now()
	if !e.listed {
		e.listed = true
		r.invalid = append(r.invalid, e)
	}
}

// takeRefresh leaves an entry invalid if the value is deleted or has outgrown its slots.
func (r *rack) takeRefresh(p *scheme.Packet) {
	e := r.lookup.Get(p.Key)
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

func (r *rack) store(e *entry, v *scheme.Value) {
	r.values.write(e.place, v.Bytes[:e.size])
	e.value = *v
	e.valid, e.value.Bytes = true, nil
}

func (r *rack) Receive(p *scheme.Packet) {
	if p.To == scheme.Controller {
		r.consider(p.Key, uint16(scheme.More(p).Load))
		r.host.Free(p)
	} else {
		r.serve(p)
	}
}

// Restart implements scheme.Restarter. The switch held no sole copy, so it just starts empty.
func (r *rack) Restart() {
	r.epoch++
	r.stamp = r.epoch << epochShift
	if r.literal.noEpoch {
		r.stamp = 0
	}
	for _, e := range r.lookup.All {
		e.rank = -1
		r.host.Evicted()
	}
	r.lookup, r.values, r.cached, r.invalid = scheme.Table[entry]{}, newMemory(r.Config), nil, nil
	r.detector.clear(0)
}
