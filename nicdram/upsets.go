package nicdram

import (
	"slices"

	"github.com/kvdsim/kvdsim/internal/fault"
	"github.com/kvdsim/kvdsim/internal/linecache"
)

// upset may flip bits of the line that was just read, and decodes it again.
//
// A line in which the decoder found an error is written back as decoded, which
// scrubs a corrected one. The paper's NIC has no answer for "error", so a line
// that can't be corrected is used as it is.
func (w *way) upset(f *fault.Injector) {
	if f.Upsets.Float() >= f.DRAMFlip {
		return
	}
	c := w.visit.cache
	stored, line, m := c.cells.withECC(w.place), w.line, w.stored
	targets := linecache.UpsetTargets(f.DRAMFlipTarget, min(c.cells.format.Bits(), int(c.cells.inECC)))
	for range min(f.DRAMFlipBits, len(targets)) {
		i := int(f.Upsets.Below(uint64(len(targets))))
		if bit := targets[i]; bit < linecache.DataBits {
			stored.data[bit/8] ^= 1 << (bit % 8)
		} else {
			stored.ecc ^= 1 << (bit - linecache.DataBits)
		}
		targets = slices.Delete(targets, i, i+1)
	}
	var verdict linecache.Verdict
	w.stored, verdict = c.cells.read(w.place, &w.line)
	w.modified = verdict != linecache.Clean
	f.DRAM.Injected++
	switch {
	case verdict == linecache.Detected:
		f.DRAM.Detected++
	case w.line == line && w.stored == m:
		f.DRAM.Corrected++
	default:
		f.DRAM.Silent++
	}
}
