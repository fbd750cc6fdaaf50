// Package probe writes what happens inside a run to files that other tools read:
// waveforms, packet captures, a log of TLPs, and timelines of sampled operations.
// It only listens, so it changes no result. docs/tracing.md describes each file.
package probe

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

// Window is the stretch of simulated time that is traced.
type Window struct {
	From, To hw.Time
	// Relative says that they count from the start of the measurement, not of the run.
	Relative bool
}

// ParseWindow reads a length from the start of the measurement, FROM..TO, or "all".
func ParseWindow(text string) (Window, error) {
	if text == "all" {
		return Window{To: hw.Never}, nil
	}
	from, to, absolute := strings.Cut(text, "..")
	if !absolute {
		from, to = "0ns", from
	}
	w := Window{Relative: !absolute}
	if err := cmp.Or(w.From.UnmarshalText([]byte(from)), w.To.UnmarshalText([]byte(to))); err != nil {
		return w, fmt.Errorf("%w; a window is a length such as 20us, a range such as 100us..120us, or all", err)
	}
	if w.From < 0 || w.To <= w.From {
		return w, fmt.Errorf("%s must start at 0 or later, and end after it starts", text)
	}
	return w, nil
}

// Files are the outputs. Each may be nil.
type Files struct {
	VCD, Pcap, TLPLog, Perfetto, Tasks io.Writer
}

// Tracer is a harness.Tracer for one run. The caller must Close it.
type Tracer struct {
	files    Files
	config   *experiment.Config
	window   Window
	sample   int
	from, to hw.Time // hw.Never until they are known
	k        *hw.Kernel
	// lag is how far one domain may be behind another.
	lag     hw.Time
	rack    rackProbes
	closers []func() error
	err     error
}

// New returns a tracer that follows one operation in sample.
func New(c *experiment.Config, files Files, window Window, sample int) *Tracer {
	t := &Tracer{files: files, config: c, window: window, sample: sample, from: window.From, to: window.To}
	if window.Relative {
		t.from, t.to = hw.Never, hw.Never
	}
	return t
}

// Measuring fixes a relative window.
func (t *Tracer) Measuring(from hw.Time) {
	if t.window.Relative {
		t.from, t.to = from, from+min(t.window.To, hw.Never-from)
	}
}

// Attach sets the probes that the files need.
func (t *Tracer) Attach(k *hw.Kernel) {
	t.k = k
	if len(k.Domains()) > 1 {
		t.lag = t.config.Network.Delay
	}
	var sinks []func(*operation)
	if t.files.Perfetto != nil {
		sinks = append(sinks, t.startPerfetto(k.Domains()))
	}
	if t.files.Tasks != nil {
		sinks = append(sinks, t.startTasks())
	}
	if sinks != nil {
		t.sampleOperations(sinks)
	}
	if t.files.VCD != nil {
		t.startVCD()
	}
	if t.files.Pcap != nil {
		t.startPcap()
	}
	if t.files.TLPLog != nil {
		t.startTLPLog()
	}
}

// Close writes what is left. It also makes whole files of a run that failed.
func (t *Tracer) Close() error {
	for _, finish := range t.closers {
		t.check(finish())
	}
	t.closers = nil
	return t.err
}

// Warning says if the run ended before the window began, and is otherwise "".
func (t *Tracer) Warning() string {
	switch {
	case t.k == nil || t.k.Now() >= t.from:
		return ""
	case t.window.Relative:
		return fmt.Sprintf("the traces are empty: the run ended at %.3fus, before its measurement; give --window FROM..TO", t.k.Now().Micros())
	}
	return fmt.Sprintf("the traces are empty: the run ended at %.3fus, before --window starts", t.k.Now().Micros())
}

func (t *Tracer) covers(at hw.Time) bool { return t.from <= at && at < t.to }

// check ends the run if a file can't be written.
func (t *Tracer) check(err error) {
	if err != nil && t.err == nil {
		t.err = err
		t.k.Fail(err)
	}
}

func (t *Tracer) printf(w io.Writer, format string, args ...any) {
	_, err := fmt.Fprintf(w, format, args...)
	t.check(err)
}
