package kvproc_test

import (
	"testing"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/testkit"
	"github.com/kvdsim/kvdsim/kvproc"
	"github.com/kvdsim/kvdsim/nicdram"
	"github.com/kvdsim/kvdsim/pcie"
)

func TestABlockThatIsWiredToNothingIsRefused(t *testing.T) {
	c, d := testkit.Load(t, "kvdirect"), hw.NewKernel().NewDomain("NIC", hw.Timing{})
	_, errLinks := pcie.NewLinks(d, c.PCIe, nil)
	_, errCache := nicdram.New(d, c.NICDRAM, nicdram.Store{Size: hw.MiB})
	_, errProcessor := kvproc.New(d, c.KVProc, kvproc.Store{Size: hw.MiB})
	if errLinks == nil || errCache == nil || errProcessor == nil {
		t.Error(errLinks, errCache, errProcessor)
	}
}
