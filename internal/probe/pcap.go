package probe

import (
	"cmp"
	_ "embed" // for the dissector
	"net"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/tap"
)

// Dissector is the Wireshark plug-in for the frames of a capture.
//
//go:embed kvdirect.lua
var Dissector string

// The dissector knows these UDP ports of a NIC.
const (
	packetPort = 19286 // "KV"
	partPort   = 19287 // a packet that takes several frames
	clientPort = 49152

	largestDatagram = 65535 - 20 - 8
)

// newCapture starts the file, and returns what takes its frames.
func (t *Tracer) newCapture() *timeline[[]byte] {
	w := pcapgo.NewWriterNanos(t.files.Pcap)
	t.check(w.WriteFileHeader(1<<18, layers.LinkTypeEthernet))
	frames := &timeline[[]byte]{lag: t.lag, write: func(at hw.Time, frame []byte) {
		info := gopacket.CaptureInfo{Timestamp: time.Unix(0, int64(at/hw.Nanosecond)), CaptureLength: len(frame), Length: len(frame)}
		t.check(w.WritePacket(info, frame))
	}}
	t.closers = append(t.closers, frames.flush)
	return frames
}

// startPcap captures each frame as it leaves its sender.
func (t *Tracer) startPcap() {
	frames := t.newCapture()
	room := min(t.config.Network.MaxPayload(), largestDatagram)
	domains := t.k.Domains()
	for from, d := range domains {
		ethernet.Probe(d).Listen(func(e ethernet.PacketEvent) {
			if !t.covers(d.Now()) {
				return
			}
			// Only a NIC's domain has PCIe links, and the NICs come first.
			request := tap.Of(d).Links == 0
			nic, port := from, layers.UDPPort(packetPort)
			if request {
				nic = slices.Index(domains, e.To)
			}
			if len(e.Payload) > room {
				port = partPort
			}
			for part := range slices.Chunk(e.Payload, room) {
				frame, err := newFrame(nic, port, request, part)
				t.check(err)
				frames.add(d.Now(), d.Now(), frame)
			}
		})
	}
}

// newFrame wraps a payload between the client, 10.0.0.1, and a NIC, from 10.1.0.1 on.
func newFrame(nic int, port layers.UDPPort, request bool, payload []byte) ([]byte, error) {
	from, to := net.IP{10, 0, 0, 1}, net.IP{10, 1, byte((nic + 1) >> 8), byte(nic + 1)}
	udp := layers.UDP{SrcPort: clientPort, DstPort: port}
	if !request {
		from, to, udp.SrcPort, udp.DstPort = to, from, udp.DstPort, udp.SrcPort
	}
	return newDatagram(from, to, udp, payload)
}

func newDatagram(from, to net.IP, udp layers.UDP, payload []byte) ([]byte, error) {
	mac := func(ip net.IP) net.HardwareAddr { return append(net.HardwareAddr{2, 0}, ip...) }
	ethernet := layers.Ethernet{SrcMAC: mac(from), DstMAC: mac(to), EthernetType: layers.EthernetTypeIPv4}
	ip := layers.IPv4{Version: 4, TTL: 64, Flags: layers.IPv4DontFragment, Protocol: layers.IPProtocolUDP, SrcIP: from, DstIP: to}
	buffer := gopacket.NewSerializeBuffer()
	err := cmp.Or(udp.SetNetworkLayerForChecksum(&ip),
		gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, &ethernet, &ip, &udp, gopacket.Payload(payload)))
	return buffer.Bytes(), err
}
