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
	// The store's full size decides the width of a tag. Scaled to a GiB or so, it is sparse and takes no memory.
	sc.NICs, sc.Host.Memory = 1, max(c.Host.Memory/hw.Bytes(c.Server.NICs), hw.GiB)
	sc.Scale, sc.NICDRAM.DispatchRatio = int64(sc.Host.Memory/hw.GiB), hw.Fixed(0.0)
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
