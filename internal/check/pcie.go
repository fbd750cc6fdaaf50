package check

import (
	"fmt"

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
}

type link struct {
	// spent is by the sender and not yet returned; freed is the part that the receiver is done with.
	spent, freed [classes]credits
	open         map[int]*read // by tag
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
}

var classNames = [classes]string{"posted", "non-posted", "completion"}

func watchLinks(c *Checker, config *pcie.Config) *links {
	ls := &links{Checker: c, config: config, each: make([]link, tap.Of(c.d).Links), order: newOrder(tap.Of(c.d).Links)}
	ls.limits[Posted] = credits{config.PostedHeaderCredits, config.PostedDataCredits}
	ls.limits[Nonposted].headers = config.NonpostedHeaderCredits
	ls.limits[Completion].headers, ls.limits[Completion].data = config.CompletionCredits()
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
	spent.add(h)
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
	case l.open[h.Tag] != nil || h.Tag >= c.Tags:
		ls.broken(n, "tag reuse", "%v has a tag that is still open, or not one of the %d", h, c.Tags)
	default:
		l.open[h.Tag] = &read{addr: h.Addr, bytes: h.Bytes}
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
	l.freed[h.Class].add(h)
	if h.Class == Completion {
		if h.Bytes == h.ByteCount {
			delete(l.open, h.Tag)
		}
		return
	}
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
	}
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
