package nicdram

import (
	"math/bits"
	"slices"

	"github.com/kvdsim/kvdsim/internal/hw"
)

const dataBits = 8 * hw.LineSize

// upset may flip bits of the line that v has just read, and decodes it again.
//
// A line in which the decoder found an error is written back as decoded, which
// scrubs a corrected one. The paper's NIC has no answer for "error", so a line
// that can't be corrected is used as it is.
func (v *visit) upset(f *hw.Faults) {
	if f.Upsets.Float() >= f.DRAMFlip {
		return
	}
	c := v.cache
	stored, line, m := c.cells.array.At(v.set), v.line, v.metadata
	targets := upsetTargets(f.DRAMFlipTarget, c.mapping.TagBits()+1)
	for range min(f.DRAMFlipBits, len(targets)) {
		i := int(f.Upsets.Below(uint64(len(targets))))
		if bit := targets[i]; bit < dataBits {
			stored.data[bit/8] ^= 1 << (bit % 8)
		} else {
			stored.ecc ^= 1 << (bit - dataBits)
		}
		targets = slices.Delete(targets, i, i+1)
	}
	var verdict Verdict
	v.metadata, verdict = c.cells.read(v.set, &v.line)
	v.modified = verdict != Clean
	f.DRAM.Injected++
	switch {
	case verdict == Detected:
		f.DRAM.Detected++
	case v.line == line && v.metadata == m:
		f.DRAM.Corrected++
	default:
		f.DRAM.Silent++
	}
}

// upsetTargets numbers the bits that an upset may hit: the data, then the ECC
// bits. Spare bits that hold no metadata are left out, since nothing reads them.
func upsetTargets(target string, metadataBits int) []int {
	var targets []int
	if target == "any" || target == "data" {
		for bit := range dataBits {
			targets = append(targets, bit)
		}
	}
	var ecc uint64
	if target == "any" || target == "check" {
		ecc |= ^uint64(metadataMask)
	}
	if target == "any" || target == "metadata" {
		ecc |= spread[1<<min(metadataBits, MetadataBits)-1]
	}
	for ; ecc != 0; ecc &= ecc - 1 {
		targets = append(targets, dataBits+bits.TrailingZeros64(ecc))
	}
	return targets
}
