package vectors

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/linecache"
)

// openRatio stands in for a dispatch ratio of "auto", which only a run can
// settle. It is no whole number of ways, so the threshold's fraction matters.
const openRatio = 0.6

type dispatcherBlock struct {
	*recorder
	mapping  linecache.Mapping
	lineBits int
}

func openDispatcher(r *recorder, c *experiment.Config) block {
	server := c.ServerConfig()
	server.Scale = 1 // hardware has the full sizes
	m := server.Mapping(c.NICDRAM.DispatchRatio.Or(openRatio))
	if !c.NICDRAM.DispatchRatio.Given {
		r.Warnings = append(r.Warnings, fmt.Sprintf("nicdram.dispatch_ratio is auto, so the vectors use %v; set it to what kvdsim run chooses", openRatio))
	}
	lineBits, setBits, tagBits := indexBits(m.Lines+1), indexBits(m.Sets), indexBits(m.Candidates)
	r.Doc = "says whether a line of host memory may be cached in NIC DRAM, and where"
	r.Parameters = []Parameter{
		{"LINES", m.Lines, 64, "lines in one NIC's part of host.memory"},
		{"SETS", m.Sets, 64, "lines in nicdram.size, from 1 to LINES"},
		{"WAYS", m.Candidates, 64, "LINES over SETS, rounded up"},
		{"THRESHOLD", m.Threshold, 64, "nicdram.dispatch_ratio times WAYS, in units of 2^-16"},
		integer("LINE_BITS", lineBits, "width of a number up to LINES"),
		integer("SET_BITS", setBits, "width of a set"),
		integer("TAG_BITS", tagBits, "width of a tag"),
	}
	r.Inputs = layout(field("in_line", lineBits, "the byte address over 64; it may lie beyond the store").sized("LINE_BITS"))
	r.Outputs = layout(
		field("out_cacheable", 1, "the access goes to NIC DRAM, not straight to PCIe"),
		field("out_set", setBits, "if cacheable: the line of NIC DRAM").sized("SET_BITS"),
		field("out_tag", tagBits, "if cacheable: the tag").sized("TAG_BITS"))
	r.Model = uncharged
	return &dispatcherBlock{r, m, lineBits}
}

// within reports whether a change of the threshold by so much would move a line out of the cache, or into it.
func (b *dispatcherBlock) within(line, change uint64) (inside, outside bool) {
	cacheableAt := func(threshold uint64) bool {
		m := b.mapping
		m.Threshold = threshold
		_, _, cacheable := m.Locate(line)
		return cacheable
	}
	t := b.mapping.Threshold
	if cacheableAt(t) {
		return !cacheableAt(t - min(change, t)), false
	}
	return false, cacheableAt(t + change)
}

func (b *dispatcherBlock) locate(line uint64) {
	m := &b.mapping
	set, tag, cacheable := m.Locate(line)
	out := Values{}
	if cacheable {
		out = Values{"out_cacheable": true, "out_set": set, "out_tag": tag}
	}
	b.record(Values{"in_line": line}, out)
	justInside, justOutside := b.within(line, 1)
	b.cover("the first line", line == 0)
	b.cover("the last line", line == m.Lines-1)
	b.cover("the first line beyond the store", line == m.Lines)
	b.cover("a line that is not cacheable", !cacheable && line < m.Lines)
	b.cover("cacheable in the first set", cacheable && set == 0)
	b.cover("cacheable in the last set", cacheable && set == m.Sets-1)
	b.cover("cacheable with the first tag", cacheable && tag == 0)
	b.cover("cacheable with the last tag", cacheable && tag == m.Candidates-1)
	b.cover("just under the threshold", justInside)
	b.cover("at the threshold", justOutside)
}

func (b *dispatcherBlock) directed() {
	m := &b.mapping
	for _, line := range []uint64{0, max(m.Lines, 1) - 1, m.Lines, 1<<b.lineBits - 1} {
		b.locate(line)
	}
	for tag := range min(m.Candidates, 256) {
		b.locate(m.Line(0, tag))
		b.locate(min(m.Line(m.Sets-1, tag), m.Lines))
	}
	// The hash adds one to the set, and these carry that through each number of bits.
	for power := uint64(2); power < m.Sets; power *= 2 {
		for range 8 {
			b.locate(min(m.Line(power-1, b.Below(m.Candidates)), m.Lines))
		}
	}
	for change := uint64(1); change < 1<<16 && m.Threshold%(m.Candidates<<16) != 0; change *= 2 {
		b.nearThreshold(change, min(int(change), 8))
	}
}

// nearThreshold locates some lines on each side of the threshold. One line in WAYS × 2^16 lies at each distance.
func (b *dispatcherBlock) nearThreshold(change uint64, each int) {
	inside, outside, first := 0, 0, b.Below(b.mapping.Lines)
	for i := uint64(0); i < min(b.mapping.Lines, 1<<24/change) && min(inside, outside) < each; i++ {
		line := (first + i) % b.mapping.Lines
		if in, out := b.within(line, change); in && inside < each || out && outside < each {
			b.locate(line)
			inside, outside = inside+bit(in), outside+bit(out)
		}
	}
}

func (b *dispatcherBlock) random() {
	if b.oneIn(16) {
		b.locate(b.Below(1 << b.lineBits))
	} else {
		b.locate(b.Below(b.mapping.Lines))
	}
}
