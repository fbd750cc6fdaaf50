package core

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/kvproc"
)

// meter makes the model's statistics from the core's events. The time that operations spend between two
// events is how many are between them, summed over time, with a sample after each batch.
type meter struct {
	total [eventKinds]int64
	// fruitless is the accesses since the last reply.
	fruitless int64
	backlog   hw.Time
	stats     *hw.Counters[counts]
}

type counts struct {
	events   [eventKinds]int64
	inFlight float64
	slabs    slab.Stats
	board.Stages
}

// count adds the events of a batch, which lasted for length.
func (b *bridge) count(done *message, length hw.Time) {
	live, t := &b.stats.Live, &b.total
	packed := t[answered] // before the batch, since its packets have not been sent yet
	for kind := range t {
		t[kind] += int64(done.word(kind))
		live.events[kind] += int64(done.word(kind))
	}
	b.fruitless += int64(done.word(accessed))
	b.cells.Count(int64(done.word(hit)), int64(done.word(missed)))

	queued := b.opsReceived - b.opsArriving - t[parsed]
	served := t[leftTable] + t[forwarded]
	inTable := t[enteredTable] - t[leftTable]
	spent := func(ops int64) float64 { return float64(ops) * float64(length) }
	live.Queue += spent(queued)
	live.Pipeline += spent(b.opsArriving + t[parsed] - t[admitted] + served - t[answered])
	live.Station += spent(t[admitted] - served - inTable)
	live.Memory += spent(inTable)
	live.Batching += spent(packed - b.opsSent)
	live.inFlight += spent(t[admitted] - t[retired])
	b.backlog += hw.Time(queued) * length
}

// Stats returns the core's work over the last measurement.
func (b *bridge) Stats() kvproc.Stats {
	events := &b.stats.Closed.events
	cycles := float64(b.d.Measured()) / float64(b.period.Time())
	return kvproc.Stats{
		Ops: events[answered], Merged: events[forwarded], Accesses: events[accessed],
		Clock: min(float64(max(events[admitted], events[accessed]))/max(cycles, 1), 1), InFlight: b.MostInFlight(),
	}
}

func (b *bridge) MostInFlight() float64 {
	return b.stats.Closed.inFlight / float64(max(b.d.Measured(), 1))
}

func (b *bridge) Backlog() hw.Time { return b.backlog }

func (b *bridge) Stages() board.Stages { return b.stats.Closed.Stages }

func (b *bridge) SlabStats() slab.Stats { return b.stats.Closed.slabs }

// LackedSlotSince is false, since a chain always has room for another bucket.
func (b *bridge) LackedSlotSince(hw.Time) bool { return false }
