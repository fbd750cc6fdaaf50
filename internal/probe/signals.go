package probe

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/check"
	"github.com/kvdsim/kvdsim/internal/tap"
)

// watch adds the signals of one domain.
func (v *vcd) watch(d *hw.Domain) {
	has := func(prefix string) bool {
		return slices.ContainsFunc(d.Gauges(), func(g *hw.Gauge) bool { return strings.HasPrefix(g.Name, prefix) })
	}
	v.watchGauges(d)
	v.watchLinks(d)
	if has("nicdram") {
		v.watchDRAM(d)
	}
	if has("kvproc") {
		v.watchDecoder(d)
	}
}

// watchGauges gives each FIFO or pool its level, valid while it holds anything, and ready while it has room.
func (v *vcd) watchGauges(d *hw.Domain) {
	type watched struct {
		*hw.Gauge
		level, valid, ready *signal
		last                int
	}
	var gauges []watched
	for _, g := range d.Gauges() {
		switch most := g.Depth; {
		case g.Width == 0 && most == 1 && !strings.HasSuffix(g.Name, "credits"): // a flag
			gauges = append(gauges, watched{Gauge: g, level: v.signal(d, g.Name, 1), last: -1})
		default:
			if strings.HasPrefix(g.Name, "network.") {
				most = 1<<31 - 1 // a packet may overrun a buffer
			}
			gauges = append(gauges, watched{g, v.signal(d, g.Name+".level", most), v.signal(d, g.Name+".valid", 1), v.signal(d, g.Name+".ready", 1), -1})
		}
	}
	sample := func(now hw.Time) {
		if now >= v.to {
			return
		}
		for i := range gauges {
			if g := &gauges[i]; g.Level() != g.last {
				g.last = g.Level()
				v.set(d, now, g.level, g.last)
				if g.valid != nil {
					v.set(d, now, g.valid, min(g.last, 1))
					v.set(d, now, g.ready, min(max(g.Free(), 0), 1))
				}
			}
		}
	}
	sample(0)
	d.Watch(sample)
}

// watchLinks shows each TLP while it is on the wire.
func (v *vcd) watchLinks(d *hw.Domain) {
	type wire struct{ valid, corrupted, replay, fmtType, tag, bytes *signal }
	wires := make([][2]wire, tap.Of(d).Links)
	for i := range wires {
		for way, name := range []string{"to_host", "to_nic"} {
			s := func(field string, most int) *signal {
				return v.signal(d, fmt.Sprintf("pcie[%d].%s.%s", i, name, field), most)
			}
			wires[i][way] = wire{s("valid", 1), s("corrupted", 1), s("replay", 1), s("fmt_type", 255), s("tag", 1023), s("bytes", 4096)}
		}
	}
	tap.Of(d).TLP.Listen(func(e tap.TLPEvent) {
		if e.Received || e.Start >= v.to {
			return
		}
		h, err := check.ParseHeader(e.Header)
		v.check(err)
		w := &wires[e.Link][h.Class/check.Completion]
		v.pulse(d, e.Start, e.End, w.valid)
		if e.Fate == tap.Corrupted {
			v.pulse(d, e.Start, e.End, w.corrupted)
		}
		if e.Replay {
			v.pulse(d, e.Start, e.End, w.replay)
		}
		v.set(d, e.Start, w.fmtType, int(e.Header[0]))
		v.set(d, e.Start, w.tag, h.Tag)
		v.set(d, e.Start, w.bytes, h.Bytes)
	})
}

// watchDRAM shows each read and write command for one cycle.
func (v *vcd) watchDRAM(d *hw.Domain) {
	type bus struct{ valid, write, rank, bank *signal }
	c := &v.config.NICDRAM
	buses := make([]bus, c.Channels)
	for i := range buses {
		s := func(field string, most int) *signal {
			return v.signal(d, fmt.Sprintf("nicdram[%d].column.%s", i, field), most)
		}
		buses[i] = bus{s("valid", 1), s("write", 1), s("rank", c.Ranks-1), s("bank", c.Banks-1)}
	}
	tap.Of(d).DRAM.Listen(func(e tap.DRAMEvent) {
		if b := &buses[e.Channel]; e.Command == tap.ReadColumn || e.Command == tap.WriteColumn {
			v.pulse(d, e.At, e.At+c.Clock.Period().Time(), b.valid)
			v.set(d, e.At, b.write, int(e.Command-tap.ReadColumn))
			v.set(d, e.At, b.rank, e.Rank)
			v.set(d, e.At, b.bank, e.Bank)
		}
	})
}

// watchDecoder shows each cycle in which the station takes an operation.
func (v *vcd) watchDecoder(d *hw.Domain) {
	valid, sampler := v.signal(d, "kvproc.decoder.valid", 1), tap.Of(d).Op
	cycle := v.config.KVProc.Clock.Period().Time() + 1 // rounded up, so that back-to-back cycles leave no gap
	tap.Of(d).Op = func(e tap.OpEvent) tap.Trail {
		v.pulse(d, d.Now(), d.Now()+cycle, valid)
		if sampler == nil {
			return nil
		}
		return sampler(e)
	}
}
