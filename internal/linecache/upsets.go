package linecache

import (
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
)

// DataBits is the size of a line's data.
const DataBits = 8 * hw.LineSize

// UpsetTargets numbers the bits that an upset may hit: the data, then the ECC
// bits. Spare bits that hold no metadata are left out, since nothing reads them.
func UpsetTargets(target string, metadataBits int) []int {
	var targets []int
	if target == "any" || target == "data" {
		for bit := range DataBits {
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
		targets = append(targets, DataBits+bits.TrailingZeros64(ecc))
	}
	return targets
}
