package pcie

import (
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/pciespec"
	"github.com/kvdsim/kvdsim/internal/tap"
	"github.com/kvdsim/kvdsim/pcie/internal/tlp"
)

// tell reports t, which is all that e lacks. The engine numbers its tags from 0, and the wire from the first legal one.
func (dir *direction) tell(t *tlp.TLP, e tap.TLPEvent) {
	onWire := *t
	if t.Kind != tlp.MemWrite {
		onWire.Tag += uint16(pciespec.FirstTag(dir.config.Tags))
	}
	e.Link, e.Header = dir.link, onWire.AppendHeader(dir.header[:0])
	dir.probes.TLP.Tell(e)
}

// tellDLLPs reports a round of DLLPs as it arrives.
func (dir *direction) tellDLLPs(u update) {
	e := tap.DLLPEvent{Link: dir.link, ToNIC: dir.toHost(), Type: tap.Ack}
	dir.probes.DLLP.Tell(e)
	for kind, class := range u.freed {
		if class.headers > 0 {
			e.Type = [...]tap.DLLPType{tlp.MemWrite: tap.UpdatePosted, tlp.MemRead: tap.UpdateNonposted}[kind]
			e.Headers, e.Data = int(class.headers), int(class.data)
			dir.probes.DLLP.Tell(e)
		}
	}
}

// misbuild puts in the defects that are a wrong idea of the link's parameters.
func (all *Links) misbuild(defects defect.Set) {
	c := &all.config
	if defects.Has(defect.ExtraCredit) {
		c.PostedHeaderCredits++
		c.NonpostedHeaderCredits++
	}
	if defects.Has(defect.LongPayload) {
		c.MaxPayload *= 2
	}
	if defects.Has(defect.LongRead) {
		c.MaxReadRequest *= 2
	}
	if defects.Has(defect.SplitAnywhere) {
		c.CompletionBoundary, c.CompletionSplits = c.CompletionBoundary/2, 1
	}
}
