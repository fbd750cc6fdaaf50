package core

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// longestTransfer is a batch of slab pointers, which fills at most a page.
const longestTransfer = 4096

// dma is the core's port to the DMA engines. A beat takes a credit, which it gets back when an engine has taken its transfer.
type dma struct {
	link      hw.Memory
	credits   uint32
	writing   *transfer // nil unless a write has more beats to come
	waiting   reuse.Queue[*transfer]
	transfers reuse.Pool[transfer]
}

type transfer struct {
	hw.Request
	b     *bridge
	tag   uint32
	beats uint32
}

// portCredits keeps a port busy although credits return only between batches. Eight is the beats of a write.
func (b *bridge) portCredits() uint32 { return uint32(2*b.batch + 8) }

func (b *bridge) initDMA(link hw.Memory) {
	b.dma = dma{link: link, credits: b.portCredits()}
	link.OnRoom(hw.Func(b.submitTransfers))
}

// transfer takes a beat from the core.
func (b *bridge) transfer(m *message) error {
	t := b.writing
	if t == nil {
		t = b.transfers.Get()
		t.Request = hw.Request{Addr: m.address * slab.Unit, Data: t.Data[:0], Write: m.flags&isWrite != 0, Done: t}
		t.b, t.tag, t.beats = b, m.tag, 0
	}
	t.beats++
	if t.Write {
		t.Data = append(t.Data, m.data[:min(m.count, hw.LineSize)]...)
	} else {
		t.Data = reuse.Resize(t.Data, int(m.count))
	}
	if t.Addr+uint64(len(t.Data)) > b.host.Mailbox(slab.Classes-1)+longestTransfer || t.Write && len(t.Data) > slab.Largest {
		return b.failure("access", "asked for %d B at %#x, which is outside the store or too long", len(t.Data), t.Addr)
	}
	if b.writing = t; !t.Write || m.flags&isLast != 0 {
		b.writing = nil
		b.awaited++
		b.waiting.Push(t)
		b.submitTransfers()
	}
	return nil
}

func (b *bridge) submitTransfers() {
	for b.waiting.Len() > 0 && b.link.Submit(&b.waiting.Front().Request) {
		b.dma.credits += b.waiting.Pop().beats
	}
}

// Fire ends the transfer. The core hears nothing of a write.
func (t *transfer) Fire() {
	b := t.b
	for at := 0; !t.Write && at < len(t.Data); at += hw.LineSize {
		m := message{kind: dmaKind, tag: t.tag, count: uint16(at / hw.LineSize)}
		copy(m.data[:], t.Data[at:])
		b.answer(&m, b.lead)
	}
	b.awaited--
	b.transfers.Put(t)
}
