package check

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/pciespec"
	"github.com/kvdsim/kvdsim/internal/tap"
	"github.com/kvdsim/kvdsim/pcie"
)

const page = 4096

// links checks the PCIe links of one NIC.
type links struct {
	*Checker
	config *pcie.Config
	each   []link
	limits [classes]credits
	order  order
	// firstTag is the lowest that the NIC may use, and returnWithin how soon a freed credit must be back at the sender.
	firstTag     int
	returnWithin hw.Time
}

type link struct {
	// spent is by the sender and not yet returned; freed is the part that the receiver is done with.
	spent, freed [classes]credits
	// freedAt is when each TLP in freed was.
	freedAt [classes][]hw.Time
	open    map[int]*read // by tag
	// promised is the room in the NIC that the completions of all open reads may need.
	promised credits
	// underway is the TLPs sent and not yet received, to the host and to the NIC.
	underway [2][]Header
}

type credits struct{ headers, data int }

func (c *credits) add(h Header) {
	c.headers++
	if h.Class != Nonposted {
		c.data += (h.Words + 3) / 4
	}
}

// read is the part of a request that no completion has answered yet.
type read struct {
	addr    uint64
	bytes   int
	arrived bool
	needs   credits
}

var classNames = [classes]string{"posted", "non-posted", "completion"}

func watchLinks(c *Checker, config *pcie.Config) *links {
	ls := &links{Checker: c, config: config, each: make([]link, tap.Of(c.d).Links), order: newOrder(tap.Of(c.d).Links)}
	ls.limits[Posted] = credits{config.PostedHeaderCredits, config.PostedDataCredits}
	ls.limits[Nonposted].headers = config.NonpostedHeaderCredits
	ls.limits[Completion].headers, ls.limits[Completion].data = config.CompletionCredits()
	ls.firstTag = pciespec.FirstTag(config.Tags)
	const dllpsAndHeader = 3*8 + 24 // of a round, and of the TLP that it may have to let finish
	onWire := hw.Span(config.MaxPayload+config.TLPOverhead.Or(0)+dllpsAndHeader+1) * config.LinkRate().PerByte()
	ls.returnWithin = config.DLLPInterval.Or(pciespec.AckInterval(config.Gen, config.Lanes, config.MaxPayload)) + onWire.Time() + config.LinkDelay
	for i := range ls.each {
		ls.each[i].open = map[int]*read{}
	}
	tap.Of(c.d).DMA.Listen(ls.order.accept)
	tap.Of(c.d).TLP.Listen(ls.tlp)
	tap.Of(c.d).DLLP.Listen(ls.dllp)
	return ls
}

func (ls *links) broken(link int, rule, format string, args ...any) {
	ls.violation(ls.d.Now(), fmt.Sprintf("pcie[%d]", link), rule, format, args...)
}

func (ls *links) tlp(e tap.TLPEvent) {
	h, err := ParseHeader(e.Header)
	switch {
	case ls.d.Kernel().Err() != nil: // the books no longer add up
	case err != nil:
		ls.broken(e.Link, "header format", "%v", err)
	case e.Received:
		ls.received(e.Link, h)
	case !e.Replay:
		ls.sent(e.Link, h)
	}
}

func (ls *links) sent(n int, h Header) {
	l, c := &ls.each[n], ls.config
	l.underway[h.Class/Completion] = append(l.underway[h.Class/Completion], h)
	spent, limit := &l.spent[h.Class], ls.limits[h.Class]
	if h.Class != Completion { // the NIC advertises infinite credits
		spent.add(h)
	}
	if spent.headers > limit.headers || spent.data > limit.data {
		ls.broken(n, "credits", "%v leaves %d header and %d data credits of the %s class", h, limit.headers-spent.headers, limit.data-spent.data, classNames[h.Class])
	}
	if h.Class != Nonposted && 4*h.Words > int(c.MaxPayload) {
		ls.broken(n, "payload size", "%v carries more than %v", h, c.MaxPayload)
	}
	if h.Class != Completion && int(h.Addr%page)+h.Bytes > page {
		ls.broken(n, "4 KiB boundary", "%v crosses one", h)
	}
	switch {
	case h.Class == Posted:
	case h.Class == Completion:
		ls.completes(n, h)
	case 4*h.Words > int(c.MaxReadRequest):
		ls.broken(n, "read size", "%v asks for more than %v", h, c.MaxReadRequest)
	case h.Tag < ls.firstTag || h.Tag >= ls.firstTag+c.Tags:
		ls.broken(n, "tag range", "%v has a tag outside %d to %d", h, ls.firstTag, ls.firstTag+c.Tags-1)
	case l.open[h.Tag] != nil:
		ls.broken(n, "tag reuse", "%v has a tag that is still open", h)
	default:
		ls.opens(n, h)
	}
}

// opens wants the NIC to have room for the completions of a read, if the host ends one at every boundary.
func (ls *links) opens(n int, h Header) {
	l, r, boundary := &ls.each[n], &read{addr: h.Addr, bytes: h.Bytes}, uint64(ls.config.CompletionBoundary)
	for at, end := h.Addr, h.Addr+uint64(h.Bytes); at < end; at += boundary - at%boundary {
		last := min(end-1, at|(boundary-1))
		r.needs.add(Header{Class: Completion, Words: int(last/4-at/4) + 1})
	}
	l.open[h.Tag], l.promised = r, credits{l.promised.headers + r.needs.headers, l.promised.data + r.needs.data}
	if room := ls.limits[Completion]; l.promised.headers > room.headers || l.promised.data > room.data {
		ls.broken(n, "completion buffer", "with %v, the open reads may need %d headers and %d data credits, and the NIC has %d and %d",
			h, l.promised.headers, l.promised.data, room.headers, room.data)
	}
}

func (ls *links) completes(n int, h Header) {
	r := ls.each[n].open[h.Tag]
	if r == nil || !r.arrived || h.ByteCount != r.bytes || h.Addr != r.addr%128 {
		ls.broken(n, "completion order", "%v is not the next part of a read that the host has", h)
		return
	}
	r.addr, r.bytes = r.addr+uint64(h.Bytes), r.bytes-h.Bytes
	if boundary := ls.config.CompletionBoundary; r.bytes > 0 && r.addr%uint64(boundary) != 0 {
		ls.broken(n, "completion boundary", "%v is not the last, and ends at %#x, which is no multiple of %v", h, r.addr, boundary)
	}
}

func (ls *links) received(n int, h Header) {
	l := &ls.each[n]
	underway := &l.underway[h.Class/Completion]
	if len(*underway) == 0 || (*underway)[0] != h {
		ls.broken(n, "link order", "%v arrives, and is not the oldest TLP on the link", h)
		return
	}
	*underway = (*underway)[1:]
	if h.Class == Completion {
		if r := l.open[h.Tag]; r != nil && h.Bytes == h.ByteCount {
			l.promised = credits{l.promised.headers - r.needs.headers, l.promised.data - r.needs.data}
			delete(l.open, h.Tag)
		}
		return
	}
	l.freed[h.Class].add(h)
	l.freedAt[h.Class] = append(l.freedAt[h.Class], ls.d.Now())
	if h.Class == Nonposted {
		l.open[h.Tag].arrived = true
	}
	if err := ls.order.arrive(n, h); err != nil {
		ls.broken(n, "ordering", "%v", err)
	}
}

func (ls *links) dllp(e tap.DLLPEvent) {
	if e.Type < tap.UpdatePosted {
		return
	}
	class := int(e.Type-tap.UpdatePosted) >> 4
	spent, freed := &ls.each[e.Link].spent[class], &ls.each[e.Link].freed[class]
	if e.Headers > freed.headers || e.Data > freed.data {
		ls.broken(e.Link, "credits", "an UpdateFC returns %d header and %d data credits of the %s class, and the receiver has freed %d and %d",
			e.Headers, e.Data, classNames[class], freed.headers, freed.data)
		return
	}
	freedAt := &ls.each[e.Link].freedAt[class]
	if e.Headers > 0 && ls.d.Now()-(*freedAt)[0] > ls.returnWithin {
		ls.broken(e.Link, "update interval", "a credit of the %s class comes back %v after it was freed, and the link allows %v",
			classNames[class], ls.d.Now()-(*freedAt)[0], ls.returnWithin)
	}
	*freedAt = (*freedAt)[e.Headers:]
	*spent, *freed = credits{spent.headers - e.Headers, spent.data - e.Data}, credits{freed.headers - e.Headers, freed.data - e.Data}
}

func (ls *links) finish() {
	for n, l := range ls.each {
		for class, spent := range l.spent {
			if spent != (credits{}) {
				ls.broken(n, "credit return", "the link is idle, and %d header and %d data credits of the %s class never came back", spent.headers, spent.data, classNames[class])
			}
		}
		if len(l.open) > 0 {
			ls.broken(n, "tag return", "the link is idle, and %d reads were never completed", len(l.open))
		}
	}
}
