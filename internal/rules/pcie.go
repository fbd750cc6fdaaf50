package rules

import (
	"fmt"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/pciespec"
)

// tagsExist counts 8-bit extended tags up to Gen3. Gen4 adds two bits, which a requester must not both leave zero.
func tagsExist(c *experiment.Config) string {
	limit, kind := pciespec.EightBitTags, "8-bit extended"
	if c.PCIe.Gen >= 4 {
		limit, kind = pciespec.TenBitTags, "10-bit"
	}
	if c.PCIe.Tags <= limit {
		return ""
	}
	return fmt.Sprintf("pcie.tags is %d, and PCIe Gen%d allows %d with %s tags", c.PCIe.Tags, c.PCIe.Gen, limit, kind)
}

// creditsExist holds the root complex to what the fields of an UpdateFC can count.
func creditsExist(c *experiment.Config) string {
	p := &c.PCIe
	headers, data := pciespec.MostCredits(p.Gen)
	var over []string
	for _, credits := range []struct {
		key         string
		given, most int
	}{
		{"pcie.posted_header_credits", p.PostedHeaderCredits, headers},
		{"pcie.posted_data_credits", p.PostedDataCredits, data},
		{"pcie.nonposted_header_credits", p.NonpostedHeaderCredits, headers},
	} {
		if credits.given > credits.most {
			over = append(over, fmt.Sprintf("%s is %d", credits.key, credits.given))
		}
	}
	if len(over) == 0 {
		return ""
	}
	return fmt.Sprintf("%s, and a PCIe Gen%d receiver can advertise at most %d header and %d data credits", strings.Join(over, ", "), p.Gen, headers, data)
}

func acksAreTimely(c *experiment.Config) string {
	p := &c.PCIe
	limit := pciespec.AckInterval(p.Gen, p.Lanes, p.MaxPayload)
	if p.DLLPInterval.Or(limit) <= limit {
		return ""
	}
	return fmt.Sprintf("pcie.dllp_interval is %v, and a Gen%d x%d link with payloads of %v sends its Acks and credits every %v at most; set it to auto",
		p.DLLPInterval.Value, p.Gen, p.Lanes, p.MaxPayload, limit)
}

// completionsFit holds the NIC to the rule for endpoints: they advertise infinite completion credits,
// so they must have room for every read that they have asked for, even if the host splits it at every boundary.
func completionsFit(c *experiment.Config) string {
	p := &c.PCIe
	headers, data := p.CompletionCredits()
	needHeaders, needData := p.Tags*int(p.MaxReadRequest/p.CompletionBoundary+1), p.Tags*int(p.MaxReadRequest/16)
	if headers >= needHeaders && data >= needData {
		return ""
	}
	return fmt.Sprintf("%d tags with reads of %v, split every %v, need a completion buffer of %d headers and %d data credits, "+
		"and pcie.completion_header_credits and pcie.completion_data_credits give %d and %d",
		p.Tags, p.MaxReadRequest, p.CompletionBoundary, needHeaders, needData, headers, data)
}
