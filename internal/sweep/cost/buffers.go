package cost

import (
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/server"
)

// buffersOf lists the FIFOs, buffers and pools of one NIC of the design, without running it.
// For the dma target they are those of the link to the host alone.
func buffersOf(c *experiment.Config) []results.Buffer {
	sc := c.ServerConfig()
	sc.NICs, sc.Host.Memory, sc.NICDRAM.DispatchRatio = 1, hw.GiB*hw.Bytes(sc.Scale), hw.Fixed(0.0)
	start, free, err := prefill.Empty(sc)
	if err != nil {
		return nil // can't happen: a sparse store takes no memory
	}
	defer free()
	k := hw.NewKernel()
	s, err := server.New(k, "Server", sc, start)
	if err != nil {
		return nil
	}
	defer s.Free()
	s.NICs[0].Attach(k.NewDomain("Client", sc.Timing()), nil)
	var r results.Result
	r.AddBuffers(s.NICs[0].Domain)
	return slices.DeleteFunc(r.Buffers, func(b results.Buffer) bool { return c.Sim.Target == "dma" && !strings.HasPrefix(b.Name, c.Host.Link) })
}
