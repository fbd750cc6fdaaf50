package hw

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/sarchlab/akita/v5/sim/messaging"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/random"
)

func mustRun(t testing.TB, k *Kernel) {
	t.Helper()
	if err := k.Run(context.Background()); err != nil {
		t.Fatal(err)
	}
}

func TestEventsFireByTimeThenByOrderOfScheduling(t *testing.T) {
	type fired struct {
		at    Time
		order int
	}
	for _, timing := range []Timing{{1, 0}, {512, Microsecond}, {Microsecond, 3}} {
		k := NewKernel()
		d := k.NewDomain("D", timing)
		rng := random.New(1, "wheel")
		var want, got []fired
		var schedule func()
		schedule = func() {
			// Delays span zero to many turns of the wheel, with many ties.
			e := fired{d.Now() + Time(rng.Below(8))<<rng.Below(34), len(want)}
			want = append(want, e)
			d.At(e.at, Func(func() {
				got = append(got, fired{d.Now(), e.order})
				if len(want) < 20000 {
					schedule()
				}
			}))
		}
		for range 500 {
			schedule()
		}
		mustRun(t, k)
		slices.SortStableFunc(want, func(a, b fired) int { return cmp.Compare(a.at, b.at) })
		if !slices.Equal(got, want) {
			t.Errorf("%+v: events fired out of order", timing)
		}
	}
}

func TestRoundingOfCyclesDoesNotAccumulate(t *testing.T) {
	var s Serial
	for range 1_800_000 {
		s.Book(0, Freq(180e6).Period())
	}
	// Cycles rounded to 5,556 ps would end 800,000 ps late.
	if off := s.FreeAt() - 10*Millisecond; off < -20 || off > 20 {
		t.Errorf("1.8 million cycles of 180 MHz end %d ps from 10 ms", off)
	}
}

func TestALivelockEndsAndSaysWhoWaits(t *testing.T) {
	k := NewKernel()
	k.patience = 100_000
	d := k.NewDomain("NIC", Timing{})
	d.Waits("spinner", func() string { return "waits for a tag" })
	var spin Func
	spin = func() { d.After(0, spin) }
	d.After(0, spin)
	var failed *errs.CheckError
	if err := k.Run(context.Background()); !errors.As(err, &failed) || !strings.Contains(err.Error(), "NIC spinner: waits for a tag") {
		t.Errorf("got %v", err)
	}
}

func TestGaugeAveragesOverItsWindow(t *testing.T) {
	k := NewKernel()
	d := k.NewDomain("D", Timing{})
	g := d.NewGauge("g", 10, 1)
	d.At(0, Func(func() { g.Add(9) }))
	d.At(50, Func(func() { g.Sub(7) }))
	d.At(100, Func(d.StartMeasuring))
	d.At(175, Func(func() { g.Add(4) }))
	d.At(200, Func(d.StopMeasuring))
	mustRun(t, k)
	if g.Mean != 3 || g.Peak != 6 { // 2 for three quarters, 6 for one
		t.Errorf("mean %v, peak %d; want 3, 6", g.Mean, g.Peak)
	}
}

func TestAGaugeKeepsItsMeanForDays(t *testing.T) {
	k := NewKernel()
	d := k.NewDomain("D", Timing{})
	g := d.NewGauge("g", 1<<20, 1)
	const day = 86400 * Second
	d.At(day, Func(func() { g.Add(1 << 20) }))
	d.At(4*day, Func(d.StopMeasuring))
	d.At(60*day, Func(func() {}))
	if err := k.Run(context.Background()); err == nil || !strings.Contains(err.Error(), "53 days") || g.Mean != 3<<18 {
		t.Errorf("mean %v, want %v; %v", g.Mean, 3<<18, err)
	}
}

func TestPortsLoseNoFrameInABurst(t *testing.T) {
	k := NewKernel()
	a, b := k.NewPort("A"), k.NewPort("B")
	Connect(a, b)
	var got []byte
	b.OnFrame = func(from messaging.RemotePort, payload []byte) { b.Send(from, payload) }
	a.OnFrame = func(_ messaging.RemotePort, payload []byte) { got = append(got, payload...) }
	var want []byte
	a.Domain().At(Microsecond, Func(func() {
		for i := range byte(200) {
			want = append(want, i)
			a.Send(b.Akita().AsRemote(), []byte{i})
		}
	}))
	mustRun(t, k)
	if len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("echoed %v", got)
	}
}

type hopper struct {
	d    *Domain
	rng  random.Stream
	left int
}

func (h *hopper) Fire() {
	if h.left--; h.left > 0 {
		h.d.Kernel().Progress()
		h.d.After(Time(h.rng.Below(1e6)), h)
	}
}

func BenchmarkWheel(b *testing.B) {
	k := NewKernel()
	h := &hopper{d: k.NewDomain("D", Timing{512, Microsecond}), left: b.N}
	for range 512 {
		h.d.After(0, h)
	}
	b.ReportAllocs()
	mustRun(b, k)
}
