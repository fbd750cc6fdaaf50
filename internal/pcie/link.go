package pcie

import (
	"fmt"
	"strings"

	"github.com/kvdsim/kvdsim/internal/hw"
)

// link is one PCIe link with what stands at its two ends.
type link struct {
	d        *hw.Domain
	config   *Config
	dma      *DMA
	up, down direction // to the host, and to the NIC
	engine
	root
	packets hw.Pool[packet]
}

// Widths of the on-chip memories, in bits.
const (
	descriptorBits = 64 + 16 + 16 // address, length, requester
	headerBits     = 96
	creditBits     = 16 * 8
)

func newLink(dma *DMA, host Host) *link {
	d, c := dma.d, &dma.config
	name := fmt.Sprintf("pcie[%d]", d.Probes.Links)
	l := &link{d: d, config: c, dma: dma}
	l.up = direction{d: d, config: c, wire: d.NewSerial(), perByte: c.LinkRate().PerByte(), back: &l.down, onCredit: l.issue}
	l.down = direction{d: d, config: c, wire: d.NewSerial(), perByte: c.LinkRate().PerByte(), back: &l.up, onCredit: l.sendCompletions}
	l.up.link, l.down.link = d.Probes.Links, d.Probes.Links
	d.Probes.Links++

	// The root complex's buffers are not on the NIC, so they have no width.
	l.up.headers[MemWrite] = d.NewGauge(name+".posted_header_credits", c.PostedHeaderCredits, 0)
	l.up.data[MemWrite] = d.NewGauge(name+".posted_data_credits", c.PostedDataCredits, 0)
	l.up.headers[MemRead] = d.NewGauge(name+".nonposted_header_credits", c.NonpostedHeaderCredits, 0)
	headers, data := c.CompletionCredits()
	l.down.headers[Completion] = d.NewGauge(name+".completion_header_credits", headers, headerBits)
	l.down.data[Completion] = d.NewGauge(name+".completion_data_credits", data, creditBits)

	l.initEngine(name)
	l.host = host
	d.Waits(name, l.waitsFor)
	return l
}

func (l *link) newPacket(t TLP) *packet {
	p := l.packets.Get()
	p.TLP, p.link = t, l
	return p
}

func (l *link) waitsFor() string {
	var waits []string
	add := func(n int, what string) {
		if n > 0 {
			waits = append(waits, fmt.Sprint(n, " ", what))
		}
	}
	add(l.reads.Len(), "reads wait for a tag")
	add(l.tagged.Len(), "reads wait for a non-posted credit or an earlier write")
	add(l.writes.Len(), "writes wait for posted credits")
	add(l.ready.Len(), "completions wait for the NIC's credits")
	add(l.tagsOpen.Level()-l.tagged.Len(), "tags wait for their completions")
	return strings.Join(waits, "; ")
}
