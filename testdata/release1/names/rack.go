package names

import (
	"time"

	. "github.com/kvdsim/kvdsim/rack"
)

// This compiles only while each name of the first release has its type.
func _() {
	var _ interface {
		Switch(p *Packet)
		Receive(p *Packet)
	} = Scheme(nil)
	var _ Packet
	var _ Value
	var _ Node
	_ = Get
	_ = Put
	_ = Client
	_ = Switch
	_ = Controller
	_ = Cache
	var _ Rack
	var _ func(name string, build func(*Rack) Scheme) = Register
	var _ func() int = new(Rack).Servers
	var _ func() int = new(Rack).Capacity
	var _ func(p *Packet) = new(Rack).Forward
	var _ func(from, to Node, p *Packet) = new(Rack).Send
	var _ func(p *Packet) = new(Rack).Serve
	var _ func(period time.Duration, f func()) = new(Rack).Every
	var _ func(apply func()) = new(Rack).AddKey
	var _ func(apply func()) = new(Rack).EvictKey
	var _ Scheme = interface {
		Switch(*Packet)
		Receive(*Packet)
	}(nil)
	var p Packet
	p.Op, p.Reply, p.From, p.To, p.Home = Get, true, Client, Cache, Node(0)
	p.Key, p.Kind, p.Version, p.Tag = uint64(0), uint8(0), uint64(0), uint64(0)
	p.Value.Set(&Value{Bytes: []byte{}, Absent: true})
	p.Answer(Switch)
}
