package server

import (
	"bytes"
	"slices"

	"github.com/sarchlab/akita/v5/sim/messaging"

	"github.com/kvdsim/kvdsim/internal/hw"
)

// NewPort ends the NIC's Ethernet link in an Akita port, in place of Attach.
// Any number of components may send it Frames of requests; each gets its own replies.
func (n *NIC) NewPort() *hw.Port {
	port := n.Domain.Kernel().NewPort(n.Domain.Name() + ".Link")
	var peers []messaging.RemotePort
	n.Attach(port.Domain(), func(p *hw.Packet) {
		port.Send(peers[p.Peer], bytes.Clone(p.Payload))
		p.Release()
	})
	port.OnFrame = func(from messaging.RemotePort, payload []byte) {
		p := n.Requests.NewPacket()
		if p.Peer = slices.Index(peers, from); p.Peer < 0 {
			p.Peer, peers = len(peers), append(peers, from)
		}
		p.Payload = append(p.Payload, payload...)
		n.Requests.Send(p)
	}
	return port
}
