package dma

import (
	"encoding/binary"

	"github.com/kvdsim/kvdsim/bench/internal/traffic"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// transfers is the pattern of the dma target.
type transfers struct {
	op            string
	size          int
	stride, slots uint64
	rng           random.Stream
	count         int
}

// newTransfers aligns each transfer to a line, or to its size if that is a larger power of two.
func newTransfers(c *experiment.Config) *transfers {
	stride := uint64((c.DMA.Size + hw.LineSize - 1) / hw.LineSize * hw.LineSize)
	return &transfers{op: c.DMA.Op, size: int(c.DMA.Size), stride: stride, slots: max(uint64(c.Host.Memory)/stride, 1), rng: random.New(c.Seed, "dma")}
}

func (t *transfers) Next(a *traffic.Access) {
	t.count++
	a.Addr, a.Data = t.rng.Below(t.slots)*t.stride, reuse.Resize(a.Data, t.size)
	a.Write = t.op == "write" || t.op == "mixed" && t.count%2 == 0
	if a.Write {
		fillPattern(a.Addr, a.Data)
	}
}

func (*transfers) Check(a *traffic.Access) bool { return a.Write || hasPattern(a.Addr, a.Data) }

// patternedMemory holds at each address a function of that address, so it takes
// no room, and every byte that a transfer reads or writes can be checked.
type patternedMemory struct{ wrong int64 }

func (m *patternedMemory) Read(addr uint64, p []byte) { fillPattern(addr, p) }

func (m *patternedMemory) Write(addr uint64, p []byte) {
	if !hasPattern(addr, p) {
		m.wrong++
	}
}

// patternAt returns the aligned eight bytes around addr, shifted so that addr's is the lowest.
func patternAt(addr uint64) uint64 { return (addr/8 + 1) * random.Golden >> (addr % 8 * 8) }

func fillPattern(addr uint64, p []byte) {
	for ; addr%8 == 0 && len(p) >= 8; addr, p = addr+8, p[8:] {
		binary.LittleEndian.PutUint64(p, patternAt(addr))
	}
	for i := range p {
		p[i] = byte(patternAt(addr + uint64(i)))
	}
}

func hasPattern(addr uint64, p []byte) bool {
	for ; addr%8 == 0 && len(p) >= 8; addr, p = addr+8, p[8:] {
		if binary.LittleEndian.Uint64(p) != patternAt(addr) {
			return false
		}
	}
	for i, b := range p {
		if b != byte(patternAt(addr+uint64(i))) {
			return false
		}
	}
	return true
}
