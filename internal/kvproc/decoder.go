package kvproc

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/kvproc/hashtable"
	"github.com/kvdsim/kvdsim/internal/kvproc/station"
	"github.com/kvdsim/kvdsim/internal/kvproc/wire"
)

// decoder takes one operation per cycle from the received packets, while the
// station and the transmit buffer have room.
type decoder struct {
	packets  hw.Queue[*hw.Packet]
	reader   wire.Decoder // of the oldest packet, once it is through the ingress
	ingress  hw.Time
	backlog  hw.Time
	clock    *hw.Serial
	tick     *hw.Alarm
	stalled  *op // by a conflict, with out-of-order execution off
	stall    *hw.Gauge
	slots    *hw.Gauge // of the station that have an owner
	loopback func(key []byte) []byte
}

func (p *Processor) initDecoder(loopback func([]byte) []byte) {
	d := p.d
	p.decoder = decoder{
		clock: d.NewSerial(), tick: d.NewAlarm(p.decode), ingress: p.config.IngressLatency, loopback: loopback,
		stall: d.NewGauge("kvproc.stall", 1, 0), slots: d.NewGauge("kvproc.station_slots", p.config.StationSlots, slotBits),
	}
}

// Backlog returns the time that all operations so far have waited for the wire and for the decoder.
func (p *Processor) Backlog() hw.Time { return p.backlog }

// Receive takes a packet of requests.
func (p *Processor) Receive(packet *hw.Packet) {
	if len(packet.Payload) == 0 {
		packet.Release()
		return
	}
	p.packets.Push(packet)
	p.decode()
}

// decode admits the next operation if it can. Whatever stops it calls it again.
func (p *Processor) decode() {
	for p.packets.Len() > 0 && p.inFlight.Free() > 0 && p.stalled == nil && !p.cable.Congested() {
		packet, now := p.packets.Front(), p.d.Now()
		if ready := max(p.clock.FreeAt(), packet.Arrived+p.ingress); ready > now {
			p.tick.Set(ready)
			return
		}
		o, err := p.nextOp(packet)
		if err != nil {
			p.d.Kernel().Fail(hw.CheckFailed("%s got a malformed packet at %v: %v", p.d.Name(), now, err))
			return
		}
		p.clock.Book(now, p.cycle)
		p.inFlight.Add(1)
		p.admit(o)
	}
}

// nextOp copies an operation out of the packet, and releases the packet after its last.
func (p *Processor) nextOp(packet *hw.Packet) (*op, error) {
	if !p.reader.More() {
		p.reader.Reset(wire.Requests, packet.Payload)
	}
	o := p.ops.Get()
	if o.p == nil {
		o.init(p)
	}
	it := &o.request
	if err := p.reader.Next(it); err != nil {
		return nil, err
	}
	if it.Code >= wire.UpdateScalar && int(it.Func) >= len(p.funcs) {
		return nil, fmt.Errorf("function %d is not registered", it.Func)
	}
	o.bytes = append(append(o.bytes[:0], it.Key...), it.Value...)
	it.Key, it.Value = o.bytes[:len(it.Key)], o.bytes[len(it.Key):]
	o.peer, o.since = packet.Peer, p.d.Now()

	if p.d.Probes.Op != nil {
		o.follow(packet)
	}

	live := &p.stats.Live
	live.Network += float64(packet.Arrived - packet.Queued)
	live.Pipeline += float64(p.ingress)
	queued := o.since - packet.Arrived - p.ingress
	live.Queue += float64(queued)
	p.backlog += queued + packet.Started - packet.Queued
	if !p.reader.More() {
		p.packets.Pop().Release()
	}
	return o, nil
}

var effects = [...]station.Effect{
	wire.Get: station.Reads, wire.Put: station.Writes, wire.Delete: station.Removes,
	wire.UpdateScalar: station.Updates, wire.UpdateVector: station.Updates, wire.UpdateEach: station.Updates,
	wire.Reduce: station.Reads, wire.Filter: station.Reads,
}

// admit puts o in the station. Its slot comes from its bucket, not its key: two
// keys in one bucket would race on the bucket's read-modify-write.
func (p *Processor) admit(o *op) {
	it := &o.request
	if p.loopback != nil {
		o.echo()
		return
	}
	o.hash = hashtable.Hash(it.Key)
	dependsOn := p.table.BucketOf(o.hash)
	if p.d.Kernel().Defects.Has(hw.SlotByKey) {
		dependsOn = o.hash
	}
	e := &o.entry
	e.Slot, e.Effect, e.Key, e.Size = uint32(dependsOn)%uint32(p.config.StationSlots), effects[it.Code], it.Key, len(it.Value)
	switch {
	case p.station == nil:
		p.stalled = o
		p.stall.Add(1)
		p.unstall()
	case p.standIn != nil:
		p.standIn.admit(o)
	case p.station.Admit(e):
		p.slots.Add(1)
		o.issue()
	}
}

// unstall issues the stalled operation if its conflict is over. Only plain GETs
// may overlap: their replies are alike, so it does not matter which comes first.
func (p *Processor) unstall() {
	if o := p.stalled; o != nil && p.scoreboard.Enter(o.entry.Slot, o.request.Code != wire.Get) {
		p.stalled = nil
		p.stall.Sub(1)
		o.issue()
	}
}
