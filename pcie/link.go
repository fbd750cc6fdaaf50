package pcie

import (
	"fmt"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/fault"
	"github.com/kvdsim/kvdsim/internal/pciespec"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/tap"
	"github.com/kvdsim/kvdsim/pcie/internal/tlp"
)

// link is one PCIe link with what stands at its two ends.
type link struct {
	d        *hw.Domain
	config   *Config
	all      *Links
	up, down direction // to the host, and to the NIC
	engine
	root
	unacked unacked
	packets reuse.Pool[packet]
}

// descriptorBits is the width of a descriptor in on-chip memory: address, length and requester.
const descriptorBits = 64 + 16 + 16

func newLink(all *Links, host Host) *link {
	d, c := all.d, &all.config
	probes := tap.Of(d)
	number := probes.Links
	probes.Links++
	name := fmt.Sprintf("pcie[%d]", number)

	l := &link{d: d, config: c, all: all}
	towards := func(back *direction, overhead hw.Bytes) direction {
		overhead, perByte := c.TLPOverhead.Or(overhead), c.LinkRate().PerByte()
		return direction{
			d: d, config: c, wire: d.NewSerial(), perByte: perByte, back: back,
			overhead: int(overhead), longest: (hw.Span(c.MaxPayload+overhead) * perByte).Time(),
			interval: c.DLLPInterval.Or(pciespec.AckInterval(c.Gen, c.Lanes, c.MaxPayload)),
			defects:  all.defects, faults: fault.Of(d), probes: probes, link: number,
		}
	}
	l.up, l.down = towards(&l.down, pciespec.RequestOverhead), towards(&l.up, pciespec.CompletionOverhead)
	l.up.onDLLPs = func(ackedWrites int32) {
		l.noteAck(ackedWrites)
		l.issue()
	}

	// The root complex's buffers are not on the NIC, so they have no width.
	l.up.headers[tlp.MemWrite] = d.NewGauge(name+".posted_header_credits", c.PostedHeaderCredits, 0)
	l.up.data = d.NewGauge(name+".posted_data_credits", c.PostedDataCredits, 0)
	l.up.headers[tlp.MemRead] = d.NewGauge(name+".nonposted_header_credits", c.NonpostedHeaderCredits, 0)

	l.initEngine(name)
	l.host, l.iommu = host, board.Of(d).IOMMU
	d.Waits(name, l.waitsFor)
	return l
}

func (l *link) newPacket() *packet {
	p := l.packets.Get()
	if p.link == nil {
		p.link, p.data = l, p.line[:]
	}
	return p
}

func (l *link) waitsFor() string {
	var waits []string
	add := func(n int, what string) {
		if n > 0 {
			waits = append(waits, fmt.Sprint(n, " ", what))
		}
	}
	add(l.reads.Len(), "reads wait for a tag, or for room in the completion buffer")
	add(l.tagged.Len(), "reads wait for a non-posted credit or an earlier write")
	add(l.writes.Len(), "writes wait for posted credits")
	add(l.tagsOpen.Level()-l.tagged.Len(), "tags wait for their completions")
	return strings.Join(waits, "; ")
}

// packet is a TLP on its way, with the bytes that it carries.
type packet struct {
	tlp.TLP
	data []byte
	link *link
	line [hw.LineSize]byte // backs data while that is short
}
