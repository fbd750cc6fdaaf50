// Package drive is the load that every target runs under: one generator for closed
// and open loops, the matcher that pairs replies with requests, the sizing of a
// closed loop's window, and the search for the highest load that a system keeps up with.
package drive

import (
	"math"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/random"
)

// Client is a target's side of a Generator. It knows what an operation is.
type Client interface {
	// Draw readies the next operation, or returns false if there is none. A paced stream gives it a time.
	Draw() (at hw.Time, ok bool)
	// Send issues that operation, which in an open loop was due at arrival. It returns the size of its value.
	Send(arrival hw.Time) (bytes int)
	// Exhausted says that no operation will follow. It may be called more than once.
	Exhausted()
}

// Pace says when operations are due. The zero Pace is a closed loop, in which they always are.
type Pace struct {
	// Rate is that of Poisson arrivals, per second, and Draws is their random stream.
	Rate  float64
	Draws random.Stream
	// Recorded takes each operation's time from the client.
	Recorded bool
}

// Unlimited is a limit of a Generator that never binds.
const Unlimited = math.MaxInt

// Generator issues a client's operations as they fall due, while its limits allow.
// In an open loop an operation that meets a limit waits, and that counts as latency.
type Generator struct {
	Pace
	// Window is how many operations may be outstanding, and MaxBytes limits the size of their values.
	Window, MaxBytes int
	// Budget is how many more operations to draw.
	Budget int64

	d      *hw.Domain
	client Client
	alarm  *hw.Alarm
	slot   *hw.Serial // nil unless operations are spaced
	gap    hw.Span

	outstanding, bytes int
	drawn              bool // an operation is ready, and not yet sent
	arrival            hw.Time
	fraction           float64 // of a picosecond, which the last gap left over
	behind             hw.Time // how late the last operation was sent
}

// New returns a generator without limits, which starts at time zero.
func New(d *hw.Domain, client Client, pace Pace) *Generator {
	g := &Generator{Pace: pace, Window: Unlimited, MaxBytes: Unlimited, Budget: math.MaxInt64, d: d, client: client}
	g.alarm = d.NewAlarm(g.Issue)
	g.alarm.Set(0)
	return g
}

// Space keeps operations at least gap apart, and returns the resource that they then book.
func (g *Generator) Space(gap hw.Span) *hw.Serial {
	g.slot, g.gap = g.d.NewSerial(), gap
	return g.slot
}

// Open reports whether operations have times of their own.
func (g *Generator) Open() bool { return g.Rate > 0 || g.Recorded }

// Outstanding returns how many operations are sent and not Done.
func (g *Generator) Outstanding() int { return g.outstanding }

// Issue sends the operations that are due. Call it after Done, or a run of those.
func (g *Generator) Issue() {
	for g.outstanding < g.Window && g.bytes < g.MaxBytes && g.draw() {
		now, due := g.d.Now(), g.arrival
		if g.slot != nil {
			due = max(due, g.slot.FreeAt())
		}
		if due > now {
			g.alarm.Set(due)
			return
		}
		if g.slot != nil {
			g.slot.Book(now, g.gap)
		}
		g.drawn, g.behind = false, now-g.arrival
		g.outstanding++
		g.bytes += g.client.Send(g.arrival)
	}
	if g.Budget == 0 && !g.drawn {
		g.client.Exhausted()
	}
}

// draw makes sure that there is a next operation, unless they have run out.
func (g *Generator) draw() bool {
	if g.drawn || g.Budget == 0 {
		return g.drawn
	}
	g.Budget--
	at, ok := g.client.Draw()
	switch {
	case !ok:
		g.Budget = 0
	case g.Recorded:
		g.arrival = max(g.arrival, at)
	case g.Rate > 0:
		gap := g.Draws.Exp()*float64(hw.Second)/g.Rate + g.fraction
		g.arrival += hw.Time(gap)
		g.fraction = gap - float64(hw.Time(gap))
	}
	g.drawn = ok
	return ok
}

// Done ends an operation, for which Send returned bytes.
func (g *Generator) Done(bytes int) {
	g.outstanding--
	g.bytes -= bytes
}

// Stop sends nothing more.
func (g *Generator) Stop() { g.Budget, g.drawn = 0, false }

// KeptUp reports whether an open loop is, at the end of a measurement of this length, still on time.
func (g *Generator) KeptUp(measured hw.Time) bool {
	const lateShare = 500 // it may be behind by one part in so many
	// Poisson arrivals stray from their mean by the root of their number.
	byChance := g.behind.Seconds()*g.Rate < math.Sqrt(measured.Seconds()*g.Rate)
	return g.Open() && (g.behind < measured/lateShare || byChance)
}
