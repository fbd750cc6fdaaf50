package server

import (
	"bytes"
	"slices"

	"github.com/sarchlab/akita/v5/sim/messaging"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/ethernet"
)

// NewPort ends the NIC's Ethernet link in an Akita port, in place of Attach.
// Any number of components may send it Frames of requests; each gets its own replies.
func (n *NIC) NewPort() *hw.Port {
	port := n.Domain.Kernel().NewPort(n.Domain.Name() + ".Link")
	var peers []messaging.RemotePort
	n.Attach(port.Domain(), func(p *ethernet.Packet) {
		port.Send(peers[p.Peer], bytes.Clone(p.Payload))
		p.Release()
	})
	port.OnFrame = func(from messaging.RemotePort, payload []byte) {
		p := n.Requests.NewPacket()
		p.Peer = slices.Index(peers, from)
		if p.Peer < 0 {
			p.Peer, peers = len(peers), append(peers, from)
		}
		p.Payload = append(p.Payload, payload...)
		n.Requests.Send(p)
	}
	return port
}
