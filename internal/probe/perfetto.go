package probe

import (
	"slices"

	"github.com/kvdsim/kvdsim/hw"
)

// startPerfetto writes operations in the Trace Event Format. Each NIC is a process,
// and its threads are only rows, so that operations which overlap are drawn apart.
func (t *Tracer) startPerfetto(domains []*hw.Domain) func(*operation) {
	w := t.files.Perfetto
	t.printf(w, `{"displayTimeUnit":"ns","otherData":{"kvdsim_format":1},"traceEvents":[`)
	for i, d := range domains {
		if i > 0 {
			t.printf(w, ",")
		}
		t.printf(w, "\n"+`{"ph":"M","name":"process_name","pid":%d,"args":{"name":%q}}`, i+1, d.Name())
	}
	t.closers = append(t.closers, func() error {
		t.printf(w, "\n]}\n")
		return nil
	})
	rows := make([][]hw.Time, len(domains)) // when each is free
	return func(o *operation) {
		row := slices.IndexFunc(rows[o.domain], func(free hw.Time) bool { return free <= o.start })
		if row < 0 {
			row, rows[o.domain] = len(rows[o.domain]), append(rows[o.domain], 0)
		}
		rows[o.domain][row] = o.end
		slice := func(s span, category string) {
			// Perfetto keeps whole nanoseconds. Rounding the ends, not the lengths, keeps stages within their operation.
			start, end := s.start/hw.Nanosecond, s.end/hw.Nanosecond
			t.printf(w, ",\n"+`{"ph":"X","cat":%q,"name":%q,"pid":%d,"tid":%d,"ts":%.3f,"dur":%.3f,"args":{"key":%q}}`,
				category, s.name, o.domain+1, (o.domain+1)*rowsPerDomain+row, float64(start)/1e3, float64(end-start)/1e3, o.key)
		}
		slice(o.span, "operation")
		for _, s := range o.stages {
			slice(s, "stage")
		}
	}
}

// rowsPerDomain keeps the threads' numbers apart. No client has more operations outstanding.
const rowsPerDomain = 1_000_000
