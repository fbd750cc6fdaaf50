package pcie

import "github.com/kvdsim/kvdsim/internal/hw"

// tell reports t, which is all that e lacks.
func (dir *direction) tell(t *TLP, e hw.TLPEvent) {
	e.Link, e.Header = dir.link, t.AppendHeader(dir.header[:0])
	dir.d.Probes.TLP.Tell(e)
}

// tellDLLPs reports a round of DLLPs as it arrives.
func (dir *direction) tellDLLPs(u update) {
	e := hw.DLLPEvent{Link: dir.link, ToNIC: dir.toHost(), Type: hw.Ack}
	dir.d.Probes.DLLP.Tell(e)
	for kind, class := range u {
		if class.headers > 0 {
			e.Type = [...]hw.DLLPType{MemWrite: hw.UpdatePosted, MemRead: hw.UpdateNonposted, Completion: hw.UpdateCompletions}[kind]
			e.Headers, e.Data = int(class.headers), int(class.data)
			dir.d.Probes.DLLP.Tell(e)
		}
	}
}

func (dir *direction) toHost() bool { return dir.headers[MemWrite] != nil }

// misbuild puts in the defects that are a wrong idea of the link's parameters.
func (dma *DMA) misbuild(defects hw.Defects) {
	c := &dma.config
	if defects.Has(hw.ExtraCredit) {
		c.PostedHeaderCredits++
		c.NonpostedHeaderCredits++
	}
	if defects.Has(hw.LongPayload) {
		c.MaxPayload *= 2
	}
	if defects.Has(hw.LongRead) {
		c.MaxReadRequest *= 2
	}
	if defects.Has(hw.SplitAnywhere) {
		c.CompletionBoundary, c.CompletionSplits = c.CompletionBoundary/2, 1
	}
}
