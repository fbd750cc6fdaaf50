package nicdram

import (
	"slices"

	"github.com/kvdsim/kvdsim/internal/fault"
	"github.com/kvdsim/kvdsim/internal/linecache"
)

// upset may flip bits of the line that v has just read, and decodes it again.
//
// A line in which the decoder found an error is written back as decoded, which
// scrubs a corrected one. The paper's NIC has no answer for "error", so a line
// that can't be corrected is used as it is.
func (v *visit) upset(f *fault.Injector) {
	if f.Upsets.Float() >= f.DRAMFlip {
		return
	}
	c := v.cache
	stored, line, m := c.cells.array.At(v.set), v.line, v.metadata
	targets := linecache.UpsetTargets(f.DRAMFlipTarget, c.mapping.TagBits()+1)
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
	v.metadata, verdict = c.cells.read(v.set, &v.line)
	v.modified = verdict != linecache.Clean
	f.DRAM.Injected++
	switch {
	case verdict == linecache.Detected:
		f.DRAM.Detected++
	case v.line == line && v.metadata == m:
		f.DRAM.Corrected++
	default:
		f.DRAM.Silent++
	}
}
