// Sram is kvdsim with an SRAM behind the cache, in place of the DDR channels:
//
//	go run . run --set nicdram.memory=sram --set sram.rate=50Gbps
//
// It has no banks and no refresh. Reads and writes take turns on one bus.
package main

import (
	"log"

	"github.com/kvdsim/kvdsim/command"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/plugin"
)

type keys struct {
	Latency hw.Time    `toml:"latency" range:"0ns..10us" doc:"added to each read"`
	Rate    hw.BitRate `toml:"rate" range:"1Gbps..10000Gbps" doc:"of the bus"`
	Queue   int        `toml:"queue" range:"1..4096" doc:"accesses that may wait for the bus"`
}

type sram struct {
	hw.Room
	keys
	d     *hw.Domain
	bus   *hw.Serial
	queue *hw.Gauge
}

func newSRAM(k keys, nic *plugin.NIC) (plugin.DRAM, error) {
	d := nic.Domain
	m := &sram{keys: k, d: d, bus: d.NewSerial(), queue: d.NewGauge("sram.queue", k.Queue, 8*hw.LineSize+96)}
	nic.Resource("bus", func() float64 { return m.bus.Utilization })
	return m, nil
}

func (m *sram) Read(_ uint64, done hw.Handler) bool {
	if !m.book() {
		return false
	}
	m.d.At(m.bus.FreeAt()+m.Latency, done)
	return true
}

func (m *sram) Write(uint64) bool { return m.book() }

// book gives one line its turn on the bus, unless the queue is full.
func (m *sram) book() bool {
	if m.queue.Free() == 0 {
		return m.Refuse()
	}
	m.queue.Add(1)
	m.d.At(m.bus.Book(m.d.Now(), hw.LineSize*m.Rate.PerByte()), hw.Func(func() {
		m.queue.Sub(1)
		m.Offer(m.d)
	}))
	return true
}

func main() {
	if err := plugin.RegisterMemory("sram", keys{Latency: 20 * hw.Nanosecond, Rate: 200e9, Queue: 32}, newSRAM); err != nil {
		log.Fatal(err)
	}
	command.Main()
}
