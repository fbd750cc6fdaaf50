// Package server wires one host and its NICs together (KV-Direct Figure 2, and
// section 6.2 for several NICs). Each NIC owns a region of host memory and the
// keys that hash to it, and is one hw.Domain with its share of the host.
//
// It leaves out what NICs would share in a real host: root ports, the link
// between sockets, and the daemon's cores.
package server

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/host"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/kvproc"
	"github.com/kvdsim/kvdsim/internal/kvproc/slab"
	"github.com/kvdsim/kvdsim/internal/nicdram"
	"github.com/kvdsim/kvdsim/internal/pcie"
)

// Config is the valid configs of a server's blocks.
type Config struct {
	Seed uint64
	// Scale divides host memory and NIC DRAM.
	Scale int64
	NICs  int

	Host    host.Config
	PCIe    pcie.Config
	NICDRAM nicdram.Config
	KVProc  kvproc.Config
	Network hw.NetworkConfig
}

// Region returns the size of one NIC's part of the store, after scaling.
func (c *Config) Region() hw.Bytes {
	return c.Host.Memory / hw.Bytes(c.Scale) / hw.Bytes(c.NICs) / hw.LineSize * hw.LineSize
}

// Mapping returns a NIC's cache mapping for a dispatch ratio.
func (c *Config) Mapping(ratio float64) nicdram.Mapping {
	dram := c.NICDRAM.Size / hw.Bytes(c.Scale)
	if c.NICDRAM.Size >= hw.LineSize {
		dram = max(dram, hw.LineSize)
	}
	return nicdram.NewMapping(c.Region(), dram, ratio)
}

// RoundTrip returns the fixed delays of an operation outside the station: the cable both ways, and the ingress.
func (c *Config) RoundTrip() hw.Time { return 2*c.Network.Delay + c.KVProc.IngressLatency }

// Timing suits a NIC's domain, and that of a client at the far end of its cable.
func (c *Config) Timing() hw.Timing {
	return hw.Timing{Resolution: c.KVProc.Clock.Period().Time() / 8, Lookahead: c.Network.Delay}
}

// Server is a host with its NICs.
type Server struct {
	NICs []*NIC
}

// NIC is one card, with its part of the host.
type NIC struct {
	Domain     *hw.Domain
	Processor  *kvproc.Processor
	Slabs      *slab.Allocator
	Dispatcher *nicdram.Dispatcher
	DMA        *pcie.DMA
	Daemon     *host.Daemon
	// Requests and Replies are the two directions of its Ethernet link, once attached.
	Requests, Replies *hw.Cable

	region  *Region
	network hw.NetworkConfig
}

// Start is the state from which a server starts. The server changes the store as it runs.
type Start struct {
	Store *Store
	// Tags is each NIC's cache.
	Tags []*nicdram.Tags
	// Loopback and Station are those of kvproc.Wiring.
	Loopback func(key []byte) []byte
	Station  func() kvproc.StandIn
}

// New adds a server to k, with domains named name + ".NIC[i]". Each NIC must be
// attached or given a port before the run, and the caller must Free the server.
func New(k *hw.Kernel, name string, c Config, start Start) (*Server, error) {
	s := &Server{}
	for i, region := range start.Store.Regions {
		d := k.NewDomain(fmt.Sprintf("%s.NIC[%d]", name, i), c.Timing())
		n := &NIC{Domain: d, region: region, network: c.Network}
		n.DMA = pcie.New(d, c.PCIe, host.NewMemory(c.Host, region.Memory, hw.NewRand(c.Seed, d.Name())))
		var err error
		if n.Dispatcher, err = nicdram.New(d, c.NICDRAM, start.Tags[i], region.Memory, n.DMA); err != nil {
			s.Free()
			return nil, err
		}
		n.Daemon = host.NewDaemon(d, c.Host, region.Pools, region.Memory, uint64(c.Region()), c.KVProc.SlabBatch)
		n.Slabs = slab.New(d, c.KVProc.SlabStack, c.KVProc.SlabBatch, n.Daemon, n.DMA)
		n.Processor = kvproc.New(d, c.KVProc, kvproc.Wiring{Table: region.Table, Memory: n.Dispatcher, Slabs: n.Slabs, Loopback: start.Loopback, Station: start.Station})
		s.NICs = append(s.NICs, n)
	}
	return s, nil
}

// Free returns the host's memory for the NICs' DRAM. The Start stays the caller's to free.
func (s *Server) Free() {
	for _, n := range s.NICs {
		n.Dispatcher.Free()
	}
}

// Attach lays the NIC's Ethernet link to a client's domain, in which onReply gets
// each packet of replies. The client sends on n.Requests.
func (n *NIC) Attach(client *hw.Domain, onReply func(*hw.Packet)) {
	n.Requests = hw.NewCable(n.network, client, n.Domain, n.Processor.Receive)
	back := n.network
	back.RxBuffer = hw.GiB // the client is not the device under test
	n.Replies = hw.NewCable(back, n.Domain, client, onReply)
	n.Processor.ReplyOn(n.Replies, n.network)
}
