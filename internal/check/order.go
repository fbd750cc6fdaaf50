package check

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/tap"
)

// order checks that requests reach the host in an order that keeps memory right.
// On one link nothing may pass a posted write. Between links PCIe promises
// nothing, so the NIC must see to it that nothing passes a write of the same bytes.
type order struct {
	accepted int64
	// waiting is, per link and class, the transfers that have not wholly arrived.
	waiting [][2][]*transfer
	writes  map[uint64][]*transfer // by the page that they start in
}

type transfer struct {
	number           int64
	link             int
	start, next, end uint64
}

func newOrder(links int) order {
	return order{waiting: make([][2][]*transfer, links), writes: map[uint64][]*transfer{}}
}

func (o *order) accept(e tap.DMAEvent) {
	o.accepted++
	t, class := &transfer{o.accepted, e.Link, e.Addr, e.Addr, e.Addr + uint64(e.Length)}, Nonposted
	if e.Write {
		class, o.writes[e.Addr/page] = Posted, append(o.writes[e.Addr/page], t)
	}
	o.waiting[e.Link][class] = append(o.waiting[e.Link][class], t)
}

func (o *order) arrive(link int, h Header) error {
	queue := &o.waiting[link][h.Class]
	if len(*queue) == 0 || (*queue)[0].next != h.Addr || (*queue)[0].end < h.Addr+uint64(h.Bytes) {
		return fmt.Errorf("%v is not the next part of the oldest transfer", h)
	}
	t := (*queue)[0]
	t.next += uint64(h.Bytes)
	if writes := o.waiting[link][Posted]; len(writes) > 0 && writes[0].number < t.number {
		return fmt.Errorf("%v passed the earlier write to %#x", h, writes[0].next)
	}
	at := t.start / page
	for _, w := range o.writes[at] {
		if w.number < t.number && w.next < t.next && h.Addr < w.end {
			return fmt.Errorf("%v passed an earlier write of the same bytes on pcie[%d]", h, w.link)
		}
	}
	if t.next == t.end {
		*queue = (*queue)[1:]
		o.writes[at] = slices.DeleteFunc(o.writes[at], func(w *transfer) bool { return w == t })
		if len(o.writes[at]) == 0 {
			delete(o.writes, at)
		}
	}
	return nil
}
