package kvproc

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/station"
)

// pipeline is a decoder, a station, the hash table's logic and an execution engine.
// It serves the keys of its own share of the buckets. The port, the slabs and the
// memories belong to the Processor.
type pipeline struct {
	*Processor
	decoder
	station    *station.Station[*op]
	scoreboard *station.Scoreboard // instead of the station
	standIn    *standIn            // decides for the station
	ports      *ports              // nil while the station is ideal
	bucket     *board.Block        // nil while the bucket logic is ideal

	inFlight *hw.Gauge
	slots    *hw.Gauge // of the station that have an owner
	values   *hw.Gauge // beats of the value store
	engine   *hw.Serial
	replying *hw.Serial
	// carriesAll says that the table's results and the write-backs pass the engine too.
	carriesAll bool
}

// Widths of the on-chip memories, in bits.
const (
	// headBits is what an operation needs beside its data: a 16-byte key, and control.
	headBits = 8*16 + 64
	// slotBits is a station slot: the entries at its owner, head and tail, and their state.
	slotBits = 64
)

// newPipeline returns a pipeline whose buffers' names start with name.
func (p *Processor) newPipeline(name string, b *board.Board) *pipeline {
	d, c, t := p.d, &p.config, b.Timing
	beatBits := 8 * int(c.Datapath)
	// An entry has room for one beat of value, and for the buckets in which its key may lie.
	entryBits := headBits + beatBits + 8*p.table.Reach()*p.table.BucketSize
	pl := &pipeline{
		Processor: p,
		bucket:    board.NewBlock(d, t.BucketLatency, t.BucketInterval),
		inFlight:  d.NewGauge(name+".in_flight", c.MaxInFlight, entryBits),
		slots:     d.NewGauge(name+".station_slots", c.StationSlots, slotBits),
		engine:    d.NewSerial(), replying: d.NewSerial(), carriesAll: t.EngineCarriesAll,
	}
	pl.decoder = decoder{
		clock: d.NewSerial(), tick: d.NewAlarm(pl.wake), stall: d.NewGauge(name+".stall", 1, 0),
		interval: max(t.DecoderInterval, t.HashInterval),
	}
	if c.Pipelines > 1 {
		pl.queued = d.NewGauge(name+".pipeline_queue", c.PipelineQueue, headBits+beatBits)
	}
	if !c.OutOfOrder {
		pl.scoreboard = station.NewScoreboard(c.StationSlots)
		return pl
	}
	pl.station = station.New[*op](c.StationSlots)
	if beats := int(c.ValueStore / c.Datapath); beats > 0 {
		pl.values = d.NewGauge(name+".value_store", beats, beatBits)
	}
	if b.Station != nil {
		pl.standIn = newStandIn(pl, b.Station())
	} else if t.StationLatency > 1 || t.StationInterval > 0 || t.StationAdmitCycles > 0 || t.StationSharedPort {
		pl.ports = newPorts(d, t)
	}
	return pl
}

// beats returns the cycles that so many bytes take in a datapath. Codes and sizes travel beside them.
func (p *Processor) beats(bytes int) int { return max(bytes-1, 0)>>(p.beatShift&63) + 1 }

// busy returns the utilisation of the pipeline's busiest stage.
func (p *pipeline) busy() float64 {
	busy := max(p.clock.Utilization, p.engine.Utilization, p.replying.Utilization)
	if p.ports != nil {
		busy = max(busy, p.ports.utilization())
	}
	if p.standIn != nil {
		busy = max(busy, p.standIn.utilization())
	}
	return busy
}

// stalledShare returns, of the time in which the decoder did no work, the share in which a conflict stopped it.
func (p *pipeline) stalledShare() float64 {
	const leastIdle = 0.01 // keeps a decoder that never rests from dividing by zero
	return min(p.stall.Utilization()/max(1-p.clock.Utilization, leastIdle), 1)
}

func (p *pipeline) waitsFor() string {
	switch {
	case p.stalled != nil:
		return fmt.Sprintf("the decoder waits for a conflict in slot %d to clear", p.stalled.entry.Slot)
	case p.inFlight.Level() > 0:
		return fmt.Sprintf("%d operations are in the station, and %d of them wait for room in the memory's queues", p.inFlight.Level(), p.memory.Waiting())
	case p.packets.Len()+p.queue.Len() > 0 && p.cable.Congested():
		return fmt.Sprintf("%d packets wait for room in the transmit buffer", max(p.packets.Len(), 1))
	}
	return ""
}
