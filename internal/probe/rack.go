package probe

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"net"

	"github.com/gopacket/gopacket/layers"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// rackPort is the UDP port of every packet in a rack. The dissector knows it.
const rackPort = 19288

// rackProbes is what a Tracer keeps for a rack.
type rackProbes struct {
	frames *timeline[[]byte] // nil without a capture
	sink   func(*operation)  // nil without a timeline
	seen   int
	// followed is the sampled requests that are under way, by their slot.
	followed map[int32]followedRequest
}

type followedRequest struct {
	*operation
	request uint32
}

// AttachRack implements rack.Tracer.
func (t *Tracer) AttachRack(k *hw.Kernel) {
	t.k, t.rack.followed = k, map[int32]followedRequest{}
	if t.files.Perfetto != nil {
		t.rack.sink = t.startPerfetto(k.Domains()[:1])
	}
	if t.files.Pcap != nil {
		t.rack.frames = t.newCapture()
	}
}

// OnRack implements rack.Tracer.
func (t *Tracer) OnRack(e *rack.Event) {
	if t.rack.frames != nil && (e.What == rack.Switched || e.What == rack.Originated) && t.covers(e.From) {
		frame, err := rackFrame(e)
		t.check(err)
		t.rack.frames.add(e.From, e.From, frame)
	}
	if t.rack.sink != nil {
		t.follow(e)
	}
}

// follow gives a sampled request its stages. Of a write to several servers at once, it shows the first.
func (t *Tracer) follow(e *rack.Event) {
	r := &t.rack
	if e.What == rack.Issued && t.covers(e.From) {
		r.seen++
		if (r.seen-1)%t.sample == 0 {
			key := hex.EncodeToString(workload.AppendKey(nil, e.Key, e.KeySize))
			r.followed[e.Slot] = followedRequest{&operation{span: span{e.Kind.String(), e.From, e.From}, key: key}, e.Request}
		}
	}
	o, ok := r.followed[e.Slot]
	if !ok || o.request != e.Request {
		return
	}
	visit := func(name string) {
		if e.From >= o.end {
			o.pass("network", e.From)
			o.pass(name, e.To)
		}
	}
	switch e.What {
	case rack.Switched:
		visit("switch")
	case rack.Queued:
		visit(t.nodeName(e))
	case rack.Answered:
		t.endRequest(e, "network")
	case rack.Abandoned:
		t.endRequest(e, "unanswered")
	case rack.Issued, rack.Originated:
	}
}

func (t *Tracer) endRequest(e *rack.Event, lastStage string) {
	o := t.rack.followed[e.Slot]
	for len(o.stages) > 0 && o.stages[len(o.stages)-1].end > e.To { // a repeat that is still on its way
		o.end, o.stages = o.stages[len(o.stages)-1].start, o.stages[:len(o.stages)-1]
	}
	o.pass(lastStage, e.To)
	t.rack.sink(o.operation)
	delete(t.rack.followed, e.Slot)
}

func (t *Tracer) nodeName(e *rack.Event) string {
	if e.Packet.To == scheme.Cache {
		return "cache node"
	}
	return fmt.Sprint("server ", e.Rack*t.config.Rack.Servers+int(e.Packet.To))
}

// rackAddress numbers clients from 10.0.0.1, and a rack's servers from 10.RACK.128.0. Its
// switch, controller and cache node are 10.RACK.255.1 to 3. Racks count from 1 here, and wrap at 255.
func rackAddress(e *rack.Event, n scheme.Node) net.IP {
	own := byte(e.Rack%255 + 1)
	switch {
	case n == scheme.Client:
		return net.IP{10, 0, byte((e.Client + 1) >> 8), byte(e.Client + 1)}
	case n < 0:
		return net.IP{10, own, 255, byte(scheme.Client - n)}
	}
	return net.IP{10, own, 128 + byte(n>>8), byte(n)}
}

// rackFrame lays a packet out as docs/racks.md describes. A value that no datagram holds is cut short.
func rackFrame(e *rack.Event) ([]byte, error) {
	const reply, absent = 1, 2
	p, flags := e.Packet, byte(0)
	if p.Reply {
		flags |= reply
	}
	if p.Value.Absent {
		flags |= absent
	}
	payload := []byte{byte(p.Op), flags, p.Kind, byte(e.KeySize)}
	payload = binary.BigEndian.AppendUint32(payload, uint32(e.Slot))
	payload = binary.BigEndian.AppendUint32(payload, e.Request)
	payload = binary.BigEndian.AppendUint64(payload, p.Version)
	payload = binary.BigEndian.AppendUint64(payload, p.Tag)
	payload = append(workload.AppendKey(payload, e.Key, e.KeySize), p.Value.Bytes...)
	udp := layers.UDP{SrcPort: rackPort, DstPort: rackPort}
	return newDatagram(rackAddress(e, p.From), rackAddress(e, p.To), udp, payload[:min(len(payload), largestDatagram)])
}
