// Cxl is kvdsim with a load/store link in the manner of CXL, in place of PCIe:
//
//	go run . sweep --set host.link=cxl --vary cxl.latency=100ns,200ns,400ns
//
// Each load or store moves at most one line, and holds a slot until its answer is back.
package main

import (
	"log"

	"github.com/kvdsim/kvdsim/command"
	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/plugin"
)

type keys struct {
	Latency hw.Time    `toml:"latency" range:"1ns..100us" doc:"one way over the link"`
	Rate    hw.BitRate `toml:"rate" range:"1Gbps..4000Gbps" doc:"of each direction"`
	Slots   int        `toml:"slots" range:"1..65536" doc:"loads and stores that may await their answer"`
}

const headerBytes = 8

type link struct {
	hw.Room
	keys
	d        *hw.Domain
	memory   *host.Memory
	slots    *hw.Gauge
	up, down *hw.Serial
	// current is the request whose lines are being sent, and sent is how many of its bytes have been.
	current *hw.Request
	sent    int
	left    *int // its bytes that are not answered yet
}

func newLink(k keys, nic *plugin.NIC, memory *host.Memory) (hw.Memory, error) {
	d := nic.Domain
	l := &link{keys: k, d: d, memory: memory, up: d.NewSerial(), down: d.NewSerial()}
	l.slots = d.NewGauge("cxl.slots", k.Slots, 8*(hw.LineSize+headerBytes))
	nic.Resource("slots", l.slots.Utilization)
	nic.Resource("wire", func() float64 { return max(l.up.Utilization, l.down.Utilization) })
	return l, nil
}

func (l *link) Submit(r *hw.Request) bool {
	if l.current != nil {
		return l.Refuse()
	}
	l.current, l.sent, l.left = r, 0, new(len(r.Data))
	l.send()
	return true
}

// send starts the current request's lines, while there are slots.
func (l *link) send() {
	for l.current != nil && l.slots.Free() > 0 {
		r, left := l.current, l.left
		addr := r.Addr + uint64(l.sent)
		data := r.Data[l.sent:min(len(r.Data), l.sent+hw.LineSize-int(addr%hw.LineSize))]
		l.slots.Add(1)
		l.access(addr, data, r.Write, func() {
			l.slots.Sub(1)
			if *left -= len(data); *left == 0 {
				r.Done.Fire()
			}
			l.send()
		})
		if l.sent += len(data); l.sent == len(r.Data) {
			l.current = nil
			l.Offer(l.d)
		}
	}
}

// access makes one load or store. They reach memory in order, so a load sees every earlier store.
func (l *link) access(addr uint64, data []byte, write bool, answered func()) {
	if write {
		l.cross(l.up, hw.LineSize, func() { l.memory.Write(addr, data); l.cross(l.down, 0, answered) })
		return
	}
	l.cross(l.up, 0, func() {
		l.memory.Read(addr, data)
		l.d.After(l.memory.ReadLatency(addr), hw.Func(func() { l.cross(l.down, hw.LineSize, answered) }))
	})
}

func (l *link) cross(wire *hw.Serial, payload int, arrived func()) {
	l.d.At(wire.Book(l.d.Now(), hw.Span(headerBytes+payload)*l.Rate.PerByte())+l.Latency, hw.Func(arrived))
}

func main() {
	if err := plugin.RegisterLink("cxl", keys{Latency: 100 * hw.Nanosecond, Rate: 256e9, Slots: 128}, newLink); err != nil {
		log.Fatal(err)
	}
	command.Main()
}
