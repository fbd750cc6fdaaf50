package pcie

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/pcie/internal/tlp"
)

// completionBuffer is the NIC's room for completions. An endpoint advertises infinite
// credits for them, so it can't hold the host up. Instead, each read reserves room
// before it leaves, for the case that the host splits it at every boundary.
type completionBuffer struct {
	headers, data *hw.Gauge
	boundary      int
	// scarce is set if the buffer can run out before the tags do.
	scarce bool
}

// room is a part of the buffer.
type room struct{ headers, data int }

// Widths of the buffer's memories, in bits.
const (
	headerBits = 96
	creditBits = 8 * tlp.CreditSize
)

func newCompletionBuffer(d *hw.Domain, c *Config, name string) completionBuffer {
	headers, data := c.CompletionCredits()
	most := c.largestRead()
	return completionBuffer{
		headers:  d.NewGauge(name+".completion_header_credits", headers, headerBits),
		data:     d.NewGauge(name+".completion_data_credits", data, creditBits),
		boundary: int(c.CompletionBoundary),
		scarce:   headers < c.Tags*most.headers || data < c.Tags*most.data,
	}
}

// largestRead returns the room for a read of the largest size that starts off a boundary.
func (c *Config) largestRead() room {
	return room{int(c.MaxReadRequest/c.CompletionBoundary) + 1, tlp.DataCredits(int(c.MaxReadRequest)) + 1}
}

// reserve takes room for a read, if there is any. It first shortens a read that the whole buffer could not hold.
func (b *completionBuffer) reserve(read *tlp.TLP) (r room, ok bool) {
	pastBoundary, pastCredit := int(read.Addr)&(b.boundary-1), int(read.Addr%tlp.CreditSize)
	if b.scarce {
		read.Length = min(read.Length, b.headers.Depth*b.boundary-pastBoundary, b.data.Depth*tlp.CreditSize-pastCredit)
	}
	r = room{int(uint32(pastBoundary+read.Length+b.boundary-1) / uint32(b.boundary)), tlp.DataCredits(pastCredit + read.Length)}
	if r.headers > b.headers.Free() || r.data > b.data.Free() {
		return r, false
	}
	b.headers.Add(r.headers)
	b.data.Add(r.data)
	return r, true
}

func (b *completionBuffer) release(r room) {
	b.headers.Sub(r.headers)
	b.data.Sub(r.data)
}

// use returns the mean share that is reserved, or 0 if the buffer can't be what binds.
func (b *completionBuffer) use() float64 {
	if !b.scarce {
		return 0
	}
	return max(b.headers.Utilization(), b.data.Utilization())
}
