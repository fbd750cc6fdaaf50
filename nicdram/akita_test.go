package nicdram

import (
	"math"
	"testing"

	"github.com/sarchlab/akita/v5/mem"
	"github.com/sarchlab/akita/v5/mem/dram"
	"github.com/sarchlab/akita/v5/mem/memprotocol"
	akita "github.com/sarchlab/akita/v5/sim"
	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/messaging/direct"
	"github.com/sarchlab/akita/v5/sim/messaging/twowaybuffered"
	"github.com/sarchlab/akita/v5/sim/modeling"
	akitatime "github.com/sarchlab/akita/v5/sim/timing"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/random"
)

// peerSpec is DDR3-1600K in Akita's terms, which are cycles. Its default has twice the clock and no tFAW.
func peerSpec(ranks int) dram.Spec {
	s := dram.DefaultSpec()
	s.Freq, s.PagePolicy, s.NumRank = 800*akitatime.MHz, dram.PagePolicyOpen, ranks
	s.TFAW, s.TRFC, s.TRTRS = 24, 128, 2
	s.TransactionQueueSize, s.CommandQueueCapacity = 64, 64/ranks
	return s
}

// likePeer is the same part in our terms.
func likePeer(s dram.Spec) *Config {
	cycles := func(n int) hw.Time { return hw.Time(n) * 1250 * hw.Picosecond }
	return &Config{
		Clock: 800e6, BusWidth: 8, Ranks: s.NumRank, Banks: s.NumBank, PageSize: hw.Bytes(s.NumCol * 8), ReadQueue: 64, WriteQueue: 64,
		BankGroups: 1, Burst: 64, CommandCycles: 1,
		TCL: cycles(s.TCL), TCWL: cycles(s.TCWL), TRCD: cycles(s.TRCD), TRP: cycles(s.TRP), TRAS: cycles(s.TRAS), TRRD: cycles(s.TRRDS),
		TFAW: cycles(s.TFAW), TWR: cycles(s.TWR), TWTR: cycles(s.TWTRS), TRTP: cycles(s.TRTP), TRTRS: cycles(s.TRTRS),
		TREFI: cycles(s.TREFI), TRFC: cycles(s.TRFC),
	}
}

// Both get the same lines as fast as they take them. The schedulers differ, so
// they can't agree exactly; a wrong or missing timing rule would part them by far more.
func TestTheChannelIsAsFastAsAkitasDRAM(t *testing.T) {
	const accesses, tolerance = 3000, 0.06 // two refresh periods or more
	for _, c := range []struct {
		name             string
		ranks, direction int
		lines            uint64 // to draw from; 0 is in sequence
		oneBank          bool
	}{
		{"sequential reads", 2, reading, 0, false},
		{"sequential writes", 2, writing, 0, false},
		{"random reads, one rank", 1, reading, 1 << 25, false},
		{"random reads, two ranks", 2, reading, 1 << 25, false},
		{"random writes, one rank", 1, writing, 1 << 25, false},
		{"random writes, two ranks", 2, writing, 1 << 25, false},
		{"random rows of one bank", 1, reading, 1 << 25, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			rng, lines := random.New(1, c.name), make([]uint64, accesses)
			for i := range lines {
				if lines[i] = uint64(i); c.lines > 0 {
					lines[i] = rng.Below(c.lines)
				}
				if c.oneBank {
					lines[i] &^= 1<<10 - 1
				}
			}
			if c.oneBank {
				lines = lines[:accesses/6]
			}
			spec := peerSpec(c.ranks)
			rate := func(took hw.Time) float64 { return float64(len(lines)) / took.Micros() }
			ours, theirs := rate(ourTime(t, likePeer(spec), c.direction, lines)), rate(peerTime(t, spec, c.direction, lines))
			t.Logf("ours %.1f, Akita's %.1f million lines a second", ours, theirs)
			if math.Abs(ours/theirs-1) > tolerance {
				t.Errorf("they differ by more than %.0f%%", 100*tolerance)
			}
		})
	}
}

func ourTime(t *testing.T, c *Config, direction int, lines []uint64) hw.Time {
	k := hw.NewKernel()
	d := k.NewDomain("DRAM", hw.Timing{Resolution: hw.Nanosecond, Lookahead: hw.Second})
	var room hw.Room
	ch := newChannel(d, c, "channel", &room)
	feed := hw.Func(func() {
		for len(lines) > 0 && ch.offer(direction, lines[0], hw.Func(func() {})) {
			lines = lines[1:]
		}
	})
	room.OnRoom(feed)
	d.At(0, feed)
	if err := k.Run(t.Context()); err != nil || len(lines) > 0 {
		t.Fatalf("%d accesses were left: %v", len(lines), err)
	}
	return ch.timeOf(ch.busFree)
}

// peerDriver notes when the last reply came.
type peerDriver struct {
	engine  akitatime.Engine
	replies int
	last    hw.Time
}

func (*peerDriver) Name() string                             { return "Driver" }
func (d *peerDriver) BindPort(slot string, p messaging.Port) { p.BindOwner(d, "Driver."+slot) }
func (*peerDriver) NotifyPortFree(messaging.Port)            {}

func (d *peerDriver) NotifyRecv(p messaging.Port) {
	for _, ok := p.RetrieveIncoming(); ok; _, ok = p.RetrieveIncoming() {
		d.replies, d.last = d.replies+1, hw.Time(d.engine.CurrentTime())
	}
}

func peerTime(t *testing.T, spec dram.Spec, direction int, lines []uint64) hw.Time {
	sim := akita.MakeBuilder().Build()
	port := func() messaging.Port {
		return twowaybuffered.MakeBuilder().WithSimulation(sim).
			WithSpec(twowaybuffered.Spec{IncomingCapacity: len(lines), OutgoingCapacity: len(lines)}).Build()
	}
	peer := modeling.MakeBuilder[*dram.Comp](spec).WithSimulation(sim).
		WithResources(dram.Resources{Storage: mem.NewStorage(4 << 30)}).Build("DRAM")
	peer.BindPort("Top", port())
	peer.BindPort("Control", port())
	driver, out := &peerDriver{engine: sim.Engine()}, port()
	driver.BindPort("Top", out)
	sim.RegisterComponent(driver)
	sim.RegisterPort(out)
	link := direct.NewConnection("Link", sim, spec.Freq)
	link.BindPort(peer.Ports.Top)
	link.BindPort(out)
	if err := sim.Initialize(); err != nil {
		t.Fatal(err)
	}
	for _, line := range lines {
		msg := messaging.Msg{ID: sim.NewID(), Src: out.AsRemote(), Dst: peer.Ports.Top.AsRemote()}
		if msg.Payload = (memprotocol.ReadReq{Address: line * hw.LineSize, AccessByteSize: hw.LineSize}); direction == writing {
			msg.Payload = memprotocol.WriteReq{Address: line * hw.LineSize, Data: make([]byte, hw.LineSize)}
		}
		out.Send(msg)
	}
	// The connection may strand a last reply, which changes no rate.
	if err := sim.Run(); err != nil || driver.replies < len(lines)-1 {
		t.Fatalf("Akita answered %d of %d: %v", driver.replies, len(lines), err)
	}
	if err := sim.Terminate(); err != nil {
		t.Fatal(err)
	}
	return driver.last
}
