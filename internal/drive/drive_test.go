package drive

import (
	"math"
	"testing"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/random"
)

// delayLine answers each operation after a fixed time.
type delayLine struct {
	d          *hw.Domain
	g          *Generator
	delay      hw.Time
	sent, most int
}

func (*delayLine) Draw() (hw.Time, bool) { return 0, true }
func (*delayLine) Exhausted()            {}

func (l *delayLine) Send(hw.Time) int {
	l.sent++
	l.most = max(l.most, l.g.Outstanding())
	l.d.After(l.delay, hw.Func(func() {
		l.g.Done(0)
		l.g.Issue()
	}))
	return 0
}

func TestTheRateIsTheOfferedOneOrThatOfLittlesLaw(t *testing.T) {
	const ops = 200_000
	for _, c := range []struct {
		rate, want float64
		window     int
		keptUp     bool
	}{
		{rate: 0, window: 10, want: 10e6}, // 10 operations, each for 1 us
		{rate: 5e6, window: 1000, want: 5e6, keptUp: true},
		{rate: 20e6, window: 10, want: 10e6},
	} {
		k := hw.NewKernel()
		l := &delayLine{d: k.NewDomain("Client", hw.Timing{Resolution: hw.Nanosecond, Lookahead: hw.Second}), delay: hw.Microsecond}
		l.g = New(l.d, l, Pace{Rate: c.rate, Draws: random.New(1, "")})
		l.g.Window, l.g.Budget = c.window, ops
		if err := k.Run(t.Context()); err != nil {
			t.Fatal(err)
		}
		got := ops / (l.d.Now() - l.delay).Seconds()
		if math.Abs(got/c.want-1) > 0.01 || l.sent != ops || l.most > c.window || l.g.KeptUp(l.d.Now()) != c.keptUp {
			t.Errorf("%+v: %d operations at %.4g a second, up to %d at once", c, l.sent, got, l.most)
		}
	}
}

func TestAReplyAnswersTheOldestRequestOnItsKey(t *testing.T) {
	m, rng, waiting := NewMatcher[int](2), random.New(1, ""), map[uint64][]int{}
	for i := range 10_000 {
		key := rng.Below(20)
		if rng.Below(2) == 0 {
			m.Sent(&Request[int]{Key: key, Op: i})
			waiting[key] = append(waiting[key], i)
			continue
		}
		switch r := m.Take(key); {
		case r == nil && len(waiting[key]) == 0:
		case r == nil || len(waiting[key]) == 0 || r.Op != waiting[key][0]:
			t.Fatalf("key %d: got %v of %v", key, r, waiting[key])
		default:
			waiting[key] = waiting[key][1:]
		}
	}
}

func TestTheSearchFindsTheLimitFromEitherSide(t *testing.T) {
	const limit = 37e6
	cliff := func(rate float64) (float64, Trial, error) { return rate, Trial{Failed: rate > limit}, nil }
	for _, first := range []float64{1e5, 36e6, 1e9} {
		got, err := Highest(Search{First: first, Most: 1e10, Step: 0.1, Precision: 0.01, Close: 1, Allowed: 1}, cliff)
		if err != nil || got > limit || got < limit/1.01 {
			t.Errorf("from %g: %g, %v", first, got, err)
		}
	}
}
