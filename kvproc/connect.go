package kvproc

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// idealLink is so fast and roomy that only the processor shows.
var idealLink = ethernet.Config{
	Rate: 100e12, Delay: hw.Picosecond, FrameSize: 64 * hw.KiB, Batch: hw.Fixed(1), RxBuffer: hw.GiB, TxBuffer: hw.GiB,
}

// Connect gives the processor a client in its own domain, over a link that costs
// no time. send takes a packet of requests, as kvdsim.Encode makes it. onReply
// gets each reply for kvdsim.Decode, and may use its bytes until it returns.
func (p *Processor) Connect(onReply func(packet []byte)) (send func(packet []byte)) {
	requests := ethernet.NewCable(idealLink, p.d, p.d, p.receive)
	replies := ethernet.NewCable(idealLink, p.d, p.d, func(reply *ethernet.Packet) {
		onReply(reply.Payload)
		reply.Release()
	})
	onBoard{p}.ReplyOn(replies, idealLink)
	return func(packet []byte) {
		request := requests.NewPacket()
		request.Payload = append(request.Payload, packet...)
		requests.Send(request)
	}
}

// onBoard is the board.Processor through which kvdsim's own server connects.
type onBoard struct{ *Processor }

func (p onBoard) Receive(packet *ethernet.Packet) { p.receive(packet) }

func (p onBoard) ReplyOn(cable *ethernet.Cable, c ethernet.Config) {
	p.cable, p.replies, p.echoPuts = cable, wire.NewBatcher(p.d, c, cable, wire.Replies), c.EchoPuts
	cable.OnSent = hw.Func(func() {
		for _, pipeline := range p.pipelines {
			pipeline.decode()
		}
	})
}

func (p onBoard) Backlog() hw.Time { return p.backlog }

func (p onBoard) MostInFlight() float64 {
	var most float64
	for _, pipeline := range p.pipelines {
		most = max(most, pipeline.inFlight.Mean)
	}
	return most
}

func (p onBoard) LackedSlotSince(t hw.Time) bool { return p.lastWithoutSlot >= max(t, 1) }

func (p onBoard) Stages() board.Stages {
	stages := p.stats.Closed.Stages
	stages.Batching = float64(p.replies.Waited())
	stages.Queue += float64(p.replies.Delayed())
	return stages
}

func (p onBoard) SlabStats() slab.Stats { return p.slabs.Stats() }

func (p onBoard) EachSlab(visit func(class int, pointer uint32)) { p.slabs.Each(visit) }
