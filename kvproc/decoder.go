package kvproc

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// decoder takes one operation per cycle from the received packets, while the
// station and the transmit buffer have room.
type decoder struct {
	packets  reuse.Queue[*ethernet.Packet]
	reader   wire.Decoder // of the oldest packet, once it is through the ingress
	ingress  hw.Time
	interval hw.Span // between operations: that of the slower of decoding and hashing
	backlog  hw.Time
	clock    *hw.Serial
	tick     *hw.Alarm
	stalled  *op // by a conflict, with out-of-order execution off, or by a stand-in that is behind
	stall    *hw.Gauge
	slots    *hw.Gauge // of the station that have an owner
	loopback func(key []byte) []byte
}

func (p *Processor) initDecoder(loopback func([]byte) []byte, t board.Timing) {
	d := p.d
	p.decoder = decoder{
		clock: d.NewSerial(), tick: d.NewAlarm(p.decode), loopback: loopback,
		ingress:  p.config.IngressLatency + (hw.Span(t.DecoderLatency+t.HashLatency) * p.cycle).Time(),
		interval: hw.Span(max(t.DecoderInterval, t.HashInterval, 1)) * p.cycle,
		stall:    d.NewGauge("kvproc.stall", 1, 0), slots: d.NewGauge("kvproc.station_slots", p.config.StationSlots, slotBits),
	}
}

// receive takes a packet of requests.
func (p *Processor) receive(packet *ethernet.Packet) {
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
		ready := max(p.clock.FreeAt(), packet.Arrived+p.ingress)
		if p.ports != nil {
			ready = max(ready, p.ports.admitted)
		}
		if ready > now {
			p.tick.Set(ready)
			return
		}
		o, err := p.nextOp(packet)
		if err != nil {
			p.d.Kernel().Fail(errs.CheckFailed("%s got a malformed packet at %v: %v", p.d.Name(), now, err))
			return
		}
		p.clock.Book(now, p.interval)
		p.inFlight.Add(1)
		p.admit(o)
	}
}

// nextOp copies an operation out of the packet, and releases the packet after its last.
func (p *Processor) nextOp(packet *ethernet.Packet) (*op, error) {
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

	if p.probes.Op != nil {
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
