package rules

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/linecache"
)

// metadataFits wants a line's tag, its dirty bit and its policy's state to fit its spare ECC bits, if that is where they are.
func metadataFits(c *experiment.Config) string {
	m := linecache.NewMapping(perNIC(c), c.NICDRAM.Size, c.NICDRAM.Ways, c.NICDRAM.DispatchRatio.Or(1))
	if m.Threshold == 0 || c.NICDRAM.Tags == "chip" {
		return ""
	}
	sc := c.ServerConfig()
	policy, err := sc.NewPolicy()
	if err != nil {
		return "" // the run reports it
	}
	stateBits, _ := policy.Bits()
	spare := linecache.MetadataBits - 1 - stateBits
	if m.TagBits() <= spare {
		return ""
	}
	needs := fmt.Sprintf("%d tag bits", m.TagBits())
	if m.PerSet > 1 {
		needs += fmt.Sprintf(" (nicdram.ways is %d)", m.PerSet)
	}
	if stateBits > 0 {
		needs += fmt.Sprintf(", %d for nicdram.policy", stateBits)
	}
	advice := "nicdram.tags must be chip"
	if tags := uint64(1) << max(spare, 0); spare >= 0 && tags >= uint64(m.PerSet) {
		sets := (m.Lines + tags - 1) / tags
		advice = fmt.Sprintf("nicdram.size must be at least %v, or nicdram.tags chip", hw.Bytes(sets)*hw.Bytes(m.PerSet)*hw.LineSize)
	}
	return fmt.Sprintf("caching %v of host memory in %v of NIC DRAM takes %s and a dirty bit, and a line has %d spare ECC bits; %s",
		perNIC(c), c.NICDRAM.Size, needs, linecache.MetadataBits, advice)
}
