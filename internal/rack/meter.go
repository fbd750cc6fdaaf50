package rack

import (
	"slices"
	"strings"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/digits"
	"github.com/kvdsim/kvdsim/internal/drive"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Recorder collects the latencies of a run's measured operations.
type Recorder interface {
	Record(kind workload.Kind, latency hw.Time)
}

// meter takes a run's statistics. Rates are of what happens while the window is
// open; the rest follows the operations that were issued in it to their end.
type meter struct {
	*system
	recorder Recorder // may be nil

	kinds                    [workload.Kinds]int64
	ops, replies, unanswered int64
	gets, hits, absent       int64
	// late and overflowed count measured operations that missed rack.slo, and that met a full queue.
	late, overflowed int64
	// slotless counts those of the latter that found all of rack.write_slots in use.
	slotless int64
	// drops counts the overflows over the whole run.
	drops                       int64
	latency, inNodes, timeouts  float64
	first, lastOffer, lastReply hw.Time
	// burstTaken is the tokens that the limiters lost in the measurement.
	burstTaken float64
	quarters   drive.Quarters

	timeline []Step
	step     stepCounts
	// down is the parts that are down now, and downInStep those that were at some time in this step.
	down, downInStep []string
	tail             *hdrhistogram.Histogram // of the current step; nil without a timeline
}

// tally is what is counted while the window is open.
type tally struct {
	replies, valueBytes int64
	switched            int64
}

type stepCounts struct {
	start                         hw.Time
	offered, replies, hits, drops int64
	unanswered                    int64
	added, evicted                int64 // at its start
}

func (s *system) newMeter() *meter {
	m := &meter{system: s}
	if s.NewRecorder != nil && !s.plan.rough {
		m.recorder = s.NewRecorder()
	}
	if s.plan.duration > 0 {
		m.tail = hdrhistogram.New(int64(hw.Nanosecond), int64(longestRun), 2)
		s.Every(s.Rack.TimelineStep.Value, m.endStep)
	}
	return m
}

func (m *meter) open() {
	m.first, m.burstTaken = m.Now(), -m.burstUsed()
	for _, d := range m.kernel.Domains() {
		d.StartMeasuring()
	}
}

func (m *meter) close() {
	if m.tail != nil && 2*(m.Now()-m.step.start) > m.Period(m.Rack.TimelineStep.Value) {
		m.endStep()
	}
	m.tail = nil
	for _, d := range m.kernel.Domains() {
		d.StopMeasuring()
	}
}

// offering returns for how long measured requests were sent.
func (m *meter) offering() hw.Time {
	if !m.load.over {
		return m.Now() - m.first
	}
	return m.lastOffer - m.first
}

func (m *meter) offered(kind workload.Kind, measured bool) {
	m.step.offered++
	if measured {
		m.ops++
		m.kinds[kind]++
	}
}

func (m *meter) answered(q *request, p *packet) {
	latency, hit := m.Now()-q.call+q.skipped, p.From == scheme.Switch || p.From == scheme.Cache
	m.lastReply = m.Now()
	m.tally.Live.replies++
	if q.kind == workload.Get {
		m.tally.Live.valueBytes += int64(len(p.Value.Bytes))
	} else {
		m.tally.Live.valueBytes += int64(max(q.size, 0))
	}
	if m.tail != nil {
		m.step.replies++
		if hit {
			m.step.hits++
		}
		_ = m.tail.RecordValue(int64(latency)) // no run is longer than its range
	}
	if !q.measured {
		return
	}
	m.replies++
	m.latency += float64(latency)
	m.quarters[q.quarter].Ops++
	m.quarters[q.quarter].Latency += float64(latency - q.skipped)
	m.inNodes += float64(p.inNodes)
	if q.tries > 0 { // the reply may be to an earlier try
		m.timeouts += float64(min(hw.Time(q.tries)*m.timeout, latency-p.inNodes-2*m.Rack.ClientLatency))
	}
	if q.kind == workload.Get {
		m.gets++
		if p.Value.Absent {
			m.absent++
		}
		if hit {
			m.hits++
		}
	}
	if m.recorder != nil {
		m.recorder.Record(q.kind, latency)
	}
	if latency > m.Rack.SLO {
		m.late++
		m.giveUpIfHopeless()
	}
}

func (m *meter) congested(measured bool) {
	m.drops++
	m.step.drops++
	if measured {
		m.overflowed++
		m.giveUpIfHopeless()
	}
}

// foundNoSlot counts a write that could not be sent.
func (m *meter) foundNoSlot(measured bool) {
	if measured {
		m.slotless++
	}
	m.congested(measured)
	m.failed(measured)
}

func (m *meter) stopped(part string) {
	m.down, m.downInStep = append(m.down, part), append(m.downInStep, part)
}

func (m *meter) returned(part string) {
	m.down = slices.DeleteFunc(m.down, func(other string) bool { return other == part })
}

// mostLoads bounds the servers' loads in a timeline: its steps times the servers.
const mostLoads = 200_000

// stepLoads returns each server's Mops in the step that ends, or nil if the timeline has no room for them.
func (m *meter) stepLoads(micros float64) (loads []float64) {
	c := m.Rack
	if int64(c.Duration.Value/c.TimelineStep.Value)*int64(c.Racks*c.Servers) > mostLoads {
		return nil
	}
	for _, r := range m.racks {
		for i := range r.servers {
			loads = append(loads, digits.Round(float64(r.servers[i].stepServed)/micros))
			r.servers[i].stepServed = 0
		}
	}
	return loads
}

func (m *meter) failed(measured bool) {
	m.step.unanswered++
	if measured {
		m.unanswered++
	}
}

// giveUpIfHopeless ends a probe that is already far beyond the saturation rule.
func (m *meter) giveUpIfHopeless() {
	if m.plan.probe && m.Rack.violations(m) > 2*m.Rack.allowed()*float64(m.plan.ops) {
		m.hopeless = true
		m.kernel.Stop()
	}
}

func (m *meter) endStep() {
	s := &m.step
	if m.tail == nil || m.Now() == s.start {
		return
	}
	micros := (m.Now() - s.start).Micros()
	m.timeline = append(m.timeline, Step{
		Seconds:        digits.Round(m.Now().Seconds() * m.RateScale()),
		OfferedMops:    digits.Round(float64(s.offered) / micros),
		ThroughputMops: digits.Round(float64(s.replies) / micros),
		HitRatio:       share(s.hits, s.replies),
		DropRatio:      share(s.drops, s.offered),
		P99:            digits.Round(hw.Time(m.tail.ValueAtPercentile(99)).Micros()),
		Added:          m.added - s.added,
		Evicted:        m.evicted - s.evicted,
		Unanswered:     s.unanswered,
		Down:           strings.Join(m.downInStep, ", "),
		ServerLoad:     m.stepLoads(micros),
	})
	m.downInStep = slices.Clone(m.down)
	m.tail.Reset()
	*s = stepCounts{start: m.Now(), added: m.added, evicted: m.evicted}
}
