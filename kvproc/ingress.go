package kvproc

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// ingress holds the received packets, and spreads their operations over the
// pipelines. It keeps up with all of them together. Operations leave in order,
// so one whose pipeline has a full queue holds up the rest.
type ingress struct {
	packets   reuse.Queue[*ethernet.Packet]
	reader    wire.Decoder // of the oldest packet
	delay     hw.Time      // from the MAC to the station
	backlog   hw.Time
	arrival   *hw.Alarm
	blocked   *op // waits for room in its pipeline's queue
	spreading bool
	parsing   *board.Timing // nil unless a new packet or shape costs cycles
}

// receive takes a packet of requests.
func (p *Processor) receive(packet *ethernet.Packet) {
	if len(packet.Payload) == 0 {
		packet.Release()
		return
	}
	p.packets.Push(packet)
	if len(p.pipelines) == 1 {
		p.pipelines[0].decode()
	} else {
		p.spread()
	}
}

// packetReady returns when the oldest packet is through the fixed stages.
func (p *Processor) packetReady() hw.Time { return p.packets.Front().Arrived + p.delay }

// spread fills the queues of several pipelines.
func (p *Processor) spread() {
	if p.spreading {
		return // a decoder that it woke has made room, which the loop below will find
	}
	p.spreading = true
	for p.spreadOne() {
	}
	p.spreading = false
}

// spreadOne moves one operation to its pipeline's queue, if it can.
func (p *Processor) spreadOne() bool {
	if p.blocked == nil && p.packets.Len() > 0 {
		if ready := p.packetReady(); ready > p.d.Now() {
			p.arrival.Set(ready)
			return false
		}
		p.blocked = p.nextOp()
	}
	o := p.blocked
	if o == nil || o.p.queued.Free() < o.p.queueRoomFor(o) {
		return false
	}
	p.blocked = nil
	o.p.queue.Push(o)
	o.p.queued.Add(o.p.queueRoomFor(o))
	o.p.decode()
	return true
}

// nextOp copies an operation out of the oldest packet, and releases the packet
// after its last. A malformed packet ends the run, and gives nil.
func (p *Processor) nextOp() *op {
	packet, o := p.packets.Front(), p.ops.Get()
	if o.p == nil {
		o.init()
		o.walk.Spare = &p.longBuffers
	}
	if p.parsing != nil {
		o.parseCycles = p.nextParseCycles()
	}
	it := &o.request
	if err := p.read(packet, it); err != nil {
		p.d.Kernel().Fail(errs.CheckFailed("%s got a malformed packet at %v: %v", p.d.Name(), p.d.Now(), err))
		return nil
	}
	o.keepRequest()
	o.peer, o.since = packet.Peer, p.d.Now()
	p.route(o)
	p.open++

	if p.probes.Op != nil {
		o.follow(packet)
	}

	live := &p.stats.Live
	live.Network += float64(packet.Arrived - packet.Queued)
	live.Pipeline += float64(p.delay)
	queued := o.since - packet.Arrived - p.delay
	live.Queue += float64(queued)
	p.backlog += queued + packet.Started - packet.Queued
	if !p.reader.More() {
		p.packets.Pop().Release()
	}
	return o
}

// keepRequest copies the request's key and value out of its packet.
func (o *op) keepRequest() {
	it := &o.request
	size := len(it.Key) + len(it.Value)
	if cap(o.bytes) < size+mem.Slack {
		o.bytes = o.walk.Spare.Grow(nil, size+mem.Slack)
	}
	room := o.bytes[:cap(o.bytes)]
	keySize := mem.Put(room, 0, it.Key)
	if size > keySize {
		it.Value = room[keySize:mem.Put(room, keySize, it.Value)]
	} else {
		it.Value = nil
	}
	o.bytes, it.Key = o.bytes[:size], room[:keySize]
}

// nextParseCycles returns how long the decoder takes to find the next operation.
func (p *Processor) nextParseCycles() int {
	cycles := max(p.parsing.DecoderInterval, 1)
	if !p.reader.More() {
		cycles += p.parsing.DecoderPacketCycles
	}
	if p.reader.NewShape() {
		cycles += p.parsing.DecoderShapeCycles
	}
	return cycles
}

func (p *Processor) read(packet *ethernet.Packet, it *wire.Item) error {
	if !p.reader.More() {
		p.reader.Reset(wire.Requests, packet.Payload)
	}
	if err := p.reader.Next(it); err != nil {
		return err
	}
	if it.Code >= wire.UpdateScalar && int(it.Func) >= len(p.funcs) {
		return fmt.Errorf("function %d is not registered", it.Func)
	}
	return nil
}

// route gives o its pipeline and its station slot. Both come from its bucket, not
// its key: two keys in one bucket would race on the bucket's read-modify-write.
func (p *Processor) route(o *op) {
	o.hash = hashtable.Hash(o.request.Key)
	dependsOn := p.table.BucketOf(o.hash)
	if p.defects.Has(defect.SlotByKey) {
		dependsOn = o.hash
	}
	o.p = p.pipelines[0]
	if n := uint64(len(p.pipelines)); n > 1 {
		o.p, dependsOn = p.pipelines[dependsOn%n], dependsOn/n
	}
	o.entry.Slot = uint32(dependsOn) % uint32(p.config.StationSlots)
}
