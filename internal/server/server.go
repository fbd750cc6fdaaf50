// Package server wires one host and its NICs together (KV-Direct Figure 2, and
// section 6.2 for several NICs). Each NIC owns a region of host memory and the
// keys that hash to it, and is one hw.Domain with its share of the host.
//
// It leaves out what NICs would share in a real host: root ports, the link
// between sockets, and the daemon's cores.
package server

import (
	"fmt"
	"math"

	"github.com/kvdsim/kvdsim/internal/plug"

	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/linecache"
	"github.com/kvdsim/kvdsim/internal/station"
	"github.com/kvdsim/kvdsim/kvproc"
	"github.com/kvdsim/kvdsim/nicdram"
	"github.com/kvdsim/kvdsim/pcie"
)

// Config is the valid configs of a server's blocks.
type Config struct {
	Seed uint64
	// Scale divides host memory and NIC DRAM.
	Scale int64
	NICs  int
	// FullRegion is one NIC's part of host memory before scaling, which decides the width of its tags.
	FullRegion hw.Bytes
	Parts      plug.Parts
	// Folding is what Fold returned, once the workload is known.
	Folding *board.Folding

	Host    host.Config
	PCIe    pcie.Config
	NICDRAM nicdram.Config
	KVProc  kvproc.Config
	Network ethernet.Config
	Blocks  board.Timing
}

// Region returns the size of one NIC's part of the store, after scaling.
func (c *Config) Region() hw.Bytes {
	return c.Host.Memory / hw.Bytes(c.Scale) / hw.Bytes(c.NICs) / hw.LineSize * hw.LineSize
}

// Design returns that of each NIC's hash table.
func (c *Config) Design() hashtable.Design {
	return hashtable.NewDesign(c.KVProc.Index, c.KVProc.BucketSize, c.KVProc.SearchLimit)
}

// InFlight returns the operations that the stations of one NIC hold.
func (c *Config) InFlight() int { return c.KVProc.Pipelines * c.KVProc.MaxInFlight }

// PeakRate returns the operations a second that the pipelines of one NIC can take.
func (c *Config) PeakRate() float64 { return float64(c.KVProc.Pipelines) * float64(c.KVProc.Clock) }

// RoundTrip returns the fixed delays of an operation outside the station: the cable both ways, and the ingress.
func (c *Config) RoundTrip() hw.Time {
	blocks := hw.Span(c.Blocks.DecoderLatency+c.Blocks.HashLatency) * c.KVProc.Clock.Period()
	return 2*c.Network.Delay + c.KVProc.IngressLatency + blocks.Time()
}

// Timing suits a NIC's domain, and that of a client at the far end of its cable.
func (c *Config) Timing() hw.Timing {
	return hw.Timing{Resolution: c.KVProc.Clock.Period().Time() / hw.Time(8*c.KVProc.Pipelines), Lookahead: c.Network.Delay}
}

// Server is a host with its NICs.
type Server struct {
	NICs []*NIC

	lookup hashtable.Walk
}

// NIC is one card, with its part of the host.
type NIC struct {
	Domain    *hw.Domain
	Processor Processor
	// Inside is what the processor shows only to kvdsim itself.
	Inside     board.Processor
	Dispatcher *nicdram.Dispatcher
	// Link is the path to host memory: a *pcie.Links, or a plug-in.
	Link   hw.Memory
	Daemon *host.Daemon
	// Requests and Replies are the two directions of its Ethernet link, once attached.
	Requests, Replies *ethernet.Cable

	region   *Region
	shortage shortageWatch
	network  ethernet.Config
}

// Start is the state from which a server starts. The server changes the store as it runs.
type Start struct {
	Store *Store
	// Tags is each NIC's cache.
	Tags []*linecache.Tags
	// Preload, Loopback and Station are those of board.Start.
	Preload  bool
	Loopback func(key []byte) []byte
	Station  func() station.StandIn
	// Folding takes the place of the Config's.
	Folding *board.Folding
	// Core, if set, replaces the model's processor.
	Core Core
}

// New adds a server to k, with domains named name + ".NIC[i]". Each NIC must be
// attached or given a port before the run, and the caller must Free the server.
func New(k *hw.Kernel, name string, c Config, start Start) (*Server, error) {
	s := &Server{}
	c.Folding = start.Folding
	if start.Core != nil {
		start.Core.Prepare(&c)
	}
	for i, region := range start.Store.Regions {
		d := k.NewDomain(fmt.Sprintf("%s.NIC[%d]", name, i), c.Timing())
		board.Of(d).Start = board.Start{
			Table: &region.Table, Pools: region.Pools,
			Preload: start.Preload, Loopback: start.Loopback, Station: start.Station,
			Timing: c.Blocks, Cycle: c.KVProc.Clock.Period(),
		}
		n, err := newNIC(d, &c, region, start.Tags[i], start.Core)
		if err != nil {
			s.Free()
			return nil, err
		}
		s.NICs = append(s.NICs, n)
	}
	return s, nil
}

// newNIC builds the blocks from the host's memory up to the processor.
func newNIC(d *hw.Domain, c *Config, region *Region, tags *linecache.Tags, core Core) (n *NIC, err error) {
	n = &NIC{Domain: d, region: region, network: c.Network}
	if n.Daemon, err = host.NewDaemon(d, c.Host, region.Memory); err != nil {
		return nil, err
	}
	n.shortage = shortageWatch{Daemon: board.Of(d).Daemon, d: d, pools: region.Pools}
	board.Of(d).Daemon = &n.shortage
	if n.Link, err = c.NewLink(d, region.Memory, d.Name()); err != nil {
		return nil, err
	}
	if n.Dispatcher, err = c.NewDispatcher(d, tags, n.Link, region.Memory); err != nil {
		return nil, err
	}
	if n.Processor, err = c.newProcessor(n, core); err != nil {
		n.Dispatcher.Free()
		return nil, err
	}
	n.Inside = board.Of(d).Processor
	return n, nil
}

// Free returns the host's memory for the NICs' DRAM. The Start stays the caller's to free.
func (s *Server) Free() {
	for _, n := range s.NICs {
		n.Dispatcher.Free()
	}
}

// Attach lays the NIC's Ethernet link to a client's domain, in which onReply gets
// each packet of replies. The client sends on n.Requests.
func (n *NIC) Attach(client *hw.Domain, onReply func(*ethernet.Packet)) {
	n.Requests = ethernet.NewCable(n.network, client, n.Domain, n.Inside.Receive)
	back := n.network
	back.RxBuffer = hw.GiB // the client is not the device under test
	n.Replies = ethernet.NewCable(back, n.Domain, client, onReply)
	n.Inside.ReplyOn(n.Replies, n.network)
}

// GenerousWindow returns more outstanding operations than the server can use.
func (c *Config) GenerousWindow() int {
	const (
		most          = 1_000_000
		smallestBytes = 2 // of an operation in a packet
	)
	roundTrip := c.RoundTrip() + 2*c.Network.BatchTimeout
	underway := min(c.PeakRate(), float64(c.Network.Rate)/(8*smallestBytes)) * roundTrip.Seconds()
	batch := min(c.Network.Batch.Or(math.MaxInt), c.Network.MaxPayload()/smallestBytes)
	inside := c.InFlight()
	if c.KVProc.Pipelines > 1 {
		inside += c.KVProc.Pipelines * c.KVProc.PipelineQueue
	}
	return int(min(float64(c.NICs)*(float64(inside+2*batch)+underway), most))
}
