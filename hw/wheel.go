package hw

import (
	"fmt"
	"math/bits"
)

// Handler is work that a Domain does at a set time. A pooled object has one
// named type per stage, so that scheduling it allocates nothing.
type Handler interface {
	Fire()
}

// Func makes a function a Handler. Convert a method value once and keep it:
// each conversion allocates.
type Func func()

// Fire calls f.
func (f Func) Fire() { f() }

const wheelSlots = 64 * 64

// wheel orders a domain's events by exact time, first come first served among equals.
// Each slot is a sorted circular list; two levels of bitmap skip empty slots.
// Events beyond one turn wait in a heap, and enter as the wheel reaches them.
type wheel struct {
	now   Time
	shift uint8 // a slot spans 1<<shift picoseconds
	// near is the delay below which an event is sure to be within one turn.
	// It is 0 unless the domain is running, so that one comparison finds every rare case.
	near    uint64
	free    *wheelNode
	admitAt Time // when the first far event comes within one turn, or Never
	// summary has a bit for each word of used that is not 0. That of the present slot's word may be left over.
	summary uint64
	used    [wheelSlots / 64]uint64
	far     farHeap
	tails   [wheelSlots]*wheelNode // of the slots that are used
}

type wheelNode struct {
	at      Time
	handler Handler
	next    *wheelNode
}

func (w *wheel) init(resolution Time) {
	w.shift, w.admitAt = uint8(bits.Len64(uint64(max(resolution, 1)))-1), Never
}

// slotsTo returns the slots from time zero to t.
func (w *wheel) slotsTo(t Time) uint64 { return uint64(t) >> (w.shift & 63) }

// At schedules h. A handler of another domain may call it too, for a time at
// least this domain's Lookahead after its own.
func (d *Domain) At(t Time, h Handler) {
	if (uint64(t-d.now) >= d.near || d.free == nil) && !d.prepare(t, h) {
		return
	}
	n, s := d.free, d.slotsTo(t)%wheelSlots
	n.at = t
	if used := d.used[s/64]; used&(1<<(s%64)) == 0 {
		d.used[s/64] = used | 1<<(s%64)
		d.summary |= 1 << (s / 64)
		d.free, d.tails[s], n.handler, n.next = n.next, n, h, n
		return
	}
	before := d.tails[s]
	if t >= before.at {
		d.tails[s] = n
	} else {
		for before.next.at <= t {
			before = before.next
		}
	}
	d.free, n.handler, n.next, before.next = n.next, h, before.next, n
}

// prepare deals with the rare cases of At. It returns false if the event went to the heap.
func (d *Domain) prepare(t Time, h Handler) bool {
	if t < d.now {
		panic(fmt.Sprintf("%s is at %v and can't schedule an event for %v", d.name, d.now, t))
	}
	if d.near == 0 {
		d.arm(t)
	}
	if d.slotsTo(t)-d.slotsTo(d.now) >= wheelSlots {
		d.far.push(t, h)
		d.planAdmission()
		return false
	}
	if d.free == nil {
		nodes := make([]wheelNode, 128) // side by side, for the sake of the host's cache
		for i := range nodes {
			nodes[i].next, d.free = d.free, &nodes[i]
		}
	}
	return true
}

func (w *wheel) planAdmission() {
	w.admitAt = Never
	if len(w.far.events) > 0 {
		w.admitAt = Time((w.slotsTo(w.far.events[0].at) - (wheelSlots - 1)) << (w.shift & 63))
	}
}

// admit moves the far events that are now within one turn onto the wheel.
func (d *Domain) admit() {
	for d.now >= d.admitAt && len(d.far.events) > 0 {
		d.At(d.far.pop())
		d.planAdmission()
	}
}

// fire runs the events that are due by limit, but no more than most, and none once the kernel is stopped.
// It returns how many it ran. If it ran all that were due, it returns the time of the next, or Never.
func (d *Domain) fire(limit Time, most int64) (fired int64, next Time) {
	for fired < most && !d.kernel.stopped {
		s := d.slotsTo(d.now) % wheelSlots
		if rest := d.used[s/64] >> (s % 64); rest != 0 {
			s += uint64(bits.TrailingZeros64(rest))
		} else if s = d.slotAfter(s / 64); s == wheelSlots {
			if next = d.far.first(); next > limit || len(d.far.events) == 0 {
				return fired, next
			}
			d.now = next
			d.admit()
			continue
		}
		s %= wheelSlots
		tail := d.tails[s]
		n := tail.next
		at, h := n.at, n.handler
		if at > limit {
			return fired, at
		}
		var emptied uint64
		if n == tail {
			emptied = 1
		}
		d.used[s/64] ^= emptied << (s % 64)
		tail.next, n.next, d.free = n.next, d.free, n
		d.now = at
		if at >= d.admitAt {
			d.admit()
		}
		fired++
		h.Fire()
	}
	return fired, Never
}

// slotAfter returns the first slot in use after those of a word of the bitmap, or wheelSlots if none is.
func (w *wheel) slotAfter(word uint64) uint64 {
	if w.used[word%64] == 0 {
		w.summary &^= 1 << (word % 64)
	}
	if w.summary == 0 {
		return wheelSlots
	}
	word++
	word = (word + uint64(bits.TrailingZeros64(bits.RotateLeft64(w.summary, -int(word))))) % 64
	return word*64 + uint64(bits.TrailingZeros64(w.used[word]))
}
