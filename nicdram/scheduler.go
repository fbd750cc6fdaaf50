package nicdram

import (
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// The controller's choices. Each bank has a queue per direction. The controller serves
// the bank whose oldest request can reach the data bus first, so it reorders across
// banks.

// bankQueues holds the requests of one direction.
type bankQueues struct {
	level   *hw.Gauge
	waiting uint64 // a bit for each bank that has any
	// ready is, per bank, when its oldest request could have its row activated,
	// or its column command if the row is open; hit has a bit for the latter.
	ready    [maxBanks]cycles
	hit      uint64
	halfDone uint64 // a bit for each bank whose oldest request has had the first of its two bursts
	since    cycles // when the controller last turned to this direction; it opens no row for it sooner
	byBank   []reuse.Queue[access]
	behind   reuse.Queue[offered] // wait for a place
}

// offered is an access as the channel gets it.
type offered struct {
	line uint64
	at   cycles
	done hw.Handler
}

// access is a read or a write of one line.
type access struct {
	row     uint64
	arrived cycles
	done    hw.Handler
}

// assess works out what a bank's own state allows its oldest request of one direction.
func (ch *channel) assess(direction, b int) {
	q, other := &ch.queues[direction], &ch.queues[1-direction]
	if q.waiting&(1<<b) == 0 {
		return
	}
	head, bank := q.byBank[b].Front(), &ch.banks[b]
	wanted := max(head.arrived, q.since)
	q.hit &^= 1 << b
	switch bank.row {
	case head.row:
		q.hit |= 1 << b
		q.ready[b] = max(head.arrived, bank.columnOK)
	case closed:
		q.ready[b] = wanted
	default:
		precharge := wanted
		if other.waiting&(1<<b) != 0 && other.byBank[b].Front().row != bank.row {
			// The bank may have been precharged for the other direction, before the turn.
			precharge = min(precharge, max(other.byBank[b].Front().arrived, other.since))
		}
		q.ready[b] = max(wanted, max(precharge, bank.prechargeOK)+ch.rp)
	}
}

// columnAllowed returns the earliest column command to a bank group that the group, its rank and the data bus allow.
// The bus idles when its driver changes; the controller drives all writes, whatever their rank.
func (ch *channel) columnAllowed(g *group, direction int, now cycles) cycles {
	data := ch.busFree
	if direction != ch.lastTo || direction == reading && g.rank != ch.lastRank {
		data += ch.rtrs
	}
	column := max(data-ch.toData[direction], g.columnOK[direction], now)
	if direction == reading {
		column = max(column, ch.ranks[g.rank].readOK)
	}
	return column
}

// choice is a bank whose oldest request could have its column command at some time.
type choice struct {
	bank                    int
	column, activate, ready cycles
}

// consider takes the sooner of two choices, and among equals the one that has been ready longer.
func (c *choice) consider(other choice) {
	if other.column < c.column || other.column == c.column && other.ready < c.ready {
		*c = other
	}
}

// choose returns the bank to serve next. An open row wins a tie.
func (ch *channel) choose(now cycles) choice {
	hit, miss := ch.soonest(ch.serving, now)
	if hit.column <= miss.column {
		return hit
	}
	return miss
}

// chooseBegun returns a bank whose row the controller would have opened by the time that it last turned.
// Such an access still gets its next burst. If a line has two, the second waits for the next turn.
func (ch *channel) chooseBegun(now cycles) (begun choice, ok bool) {
	if ch.winding {
		_, begun = ch.soonest(1-ch.serving, now)
		ch.winding = begun.column != never && begun.activate <= ch.queues[ch.serving].since
	}
	return begun, ch.winding
}

// soonest returns the banks whose column command can go first if the command bus is free: one whose row is open, and one whose row is not.
func (ch *channel) soonest(direction int, now cycles) (hit, miss choice) {
	q := &ch.queues[direction]
	hit.column, miss.column = never, never
	for i := range ch.groups {
		g := &ch.groups[i]
		if q.waiting&g.banks == 0 {
			continue
		}
		allowed := ch.columnAllowed(g, direction, now)
		if banks := q.waiting & g.banks &^ q.hit; banks != 0 {
			b, ready := q.earliest(banks)
			activate := max(ready, g.activateOK, ch.ranks[g.rank].activateOK)
			miss.consider(choice{bank: b, column: max(activate+ch.rcd, allowed), activate: activate, ready: ready})
		}
		if banks := q.waiting & g.banks & q.hit; banks != 0 {
			b, ready := q.earliest(banks)
			hit.consider(choice{bank: b, column: max(ready, allowed), ready: ready})
		}
	}
	return hit, miss
}

// earliest returns the bank that is ready first, of a set that has some.
func (q *bankQueues) earliest(banks uint64) (b int, ready cycles) {
	// Times count from that of one bank, so that a bank's number fits beneath them and min needs no branch.
	base, least := q.ready[bits.TrailingZeros64(banks)%maxBanks], never
	for ; banks != 0; banks &= banks - 1 {
		b := bits.TrailingZeros64(banks) % maxBanks
		least = min(least, (q.ready[b]-base)*maxBanks+cycles(b))
	}
	return int(least & (maxBanks - 1)), base + least>>6
}
