package hw

import "math"

// Span is a duration in 1/65536 ps. A cycle of 180 MHz is 5,555.6 ps, so a sum
// of rounded cycles would drift; a sum of Spans does not.
type Span int64

const spanShift = 16

// Period returns the length of one cycle.
func (f Freq) Period() Span { return SpanOf(1 / float64(f)) }

// PerByte returns the time that one byte takes on the link.
func (r BitRate) PerByte() Span { return SpanOf(8 / float64(r)) }

// SpanOf converts seconds, up to 140.
func SpanOf(seconds float64) Span {
	return Span(math.Round(seconds * float64(Second) * (1 << spanShift)))
}

// Span converts t, up to 140 seconds.
func (t Time) Span() Span { return Span(t) << spanShift }

// Time rounds s to picoseconds.
func (s Span) Time() Time { return Time((s + 1<<(spanShift-1)) >> spanShift) }

// Serial is a resource that serves one job at a time in order of arrival, such
// as a wire or a pipeline's issue slot. It needs no event of its own: a job
// learns when it ends as it is booked.
type Serial struct {
	free     Time
	fraction Span // of a picosecond, beyond free
	busy     Time

	// Utilization is the busy share of the last measurement.
	Utilization float64
}

// NewSerial returns an idle resource that is measured over the domain's measurement.
func (d *Domain) NewSerial() *Serial {
	s := &Serial{}
	d.measurement.meters = append(d.measurement.meters, s)
	return s
}

// FreeAt returns when the last booked job ends.
func (s *Serial) FreeAt() Time { return s.free }

// Book adds a job that can start at earliest, and returns when it ends.
func (s *Serial) Book(earliest Time, length Span) Time {
	length += s.fraction
	whole := Time(length >> spanShift)
	s.fraction = length & (1<<spanShift - 1)
	s.free = max(s.free, earliest) + whole
	s.busy += whole
	return s.free
}

func (s *Serial) open(now Time) { s.busy = max(s.free-now, 0) }

func (s *Serial) close(now, length Time) {
	s.Utilization = min(max(float64(s.busy-max(s.free-now, 0))/float64(length), 0), 1)
}
