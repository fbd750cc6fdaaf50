package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"text/tabwriter"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
)

// tolerance is how far a twin's simulated results may be from kvdsim's.
const tolerance = 0.03

func (m *model) latest() run { return m.long[len(m.long)-1] }

// checkAgreement fails unless the latest runs show that the twins model what kvdsim does.
func checkAgreement(models []*model) error {
	want := models[0].latest()
	near := func(got, want float64) bool { return math.Abs(got/want-1) <= tolerance }
	for _, m := range models {
		const differs = "the comparison is void: %s gives %.3f %s, which is not within %g%% of kvdsim's %.3f"
		switch got := m.latest(); {
		case got.WrongAnswers > 0:
			return errs.CheckFailed("the comparison is void: %s gave %d wrong answers", m.name, got.WrongAnswers)
		case !near(got.Throughput, want.Throughput):
			return errs.CheckFailed(differs, m.name, got.Throughput, "Mops", 100*tolerance, want.Throughput)
		case !near(got.AccessesPerOp, want.AccessesPerOp):
			return errs.CheckFailed(differs, m.name, got.AccessesPerOp, "reads per GET", 100*tolerance, want.AccessesPerOp)
		}
	}
	return nil
}

func newTable(out io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(out, 0, 0, 3, ' ', 0) }

func writeAgreement(out io.Writer, models []*model) error {
	w := newTable(out)
	fmt.Fprintln(w, "model\tsimulated Mops\tagainst kvdsim\treads per GET")
	for _, m := range models {
		r := m.latest()
		fmt.Fprintf(w, "%s\t%.2f\t%+.2f%%\t%.3f\n", m.name, r.Throughput, 100*(r.Throughput/models[0].latest().Throughput-1), r.AccessesPerOp)
	}
	return w.Flush()
}

// cost sums up a model's rounds. Times are seconds of CPU.
type cost struct {
	// perOp is the median marginal cost of an operation, between the least and the most.
	perOp, least, most float64
	// short and whole are the medians of processes from start to finish.
	short, whole float64
	peak         hw.Bytes
}

func (m *model) cost() cost {
	c := cost{short: medianCPU(m.short), whole: medianCPU(m.whole), peak: highestPeak(m.long)}
	var perOp []float64
	for i, r := range m.long {
		perOp = append(perOp, (r.cpu-m.short[i].cpu).Seconds()/float64(m.longOps-shortOps))
	}
	c.perOp, c.least, c.most = median(perOp), slices.Min(perOp), slices.Max(perOp)
	return c
}

// medianCPU is in seconds, and NaN if there is no run.
func medianCPU(runs []run) float64 {
	if len(runs) == 0 {
		return math.NaN()
	}
	var seconds []float64
	for _, r := range runs {
		seconds = append(seconds, r.cpu.Seconds())
	}
	return median(seconds)
}

func highestPeak(runs []run) (peak hw.Bytes) {
	for _, r := range runs {
		peak = max(peak, r.peak)
	}
	return peak
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// writeCosts takes kvdsim, the SystemC twin and the Akita twin, in that order.
func writeCosts(out io.Writer, models []*model) error {
	w := newTable(out)
	fmt.Fprintf(w, "\nCPU time, as medians of %d rounds. The first two columns are whole processes, of %d and of %d\n", len(models[0].long), wholeOps, shortOps)
	fmt.Fprint(w, "operations. ns/op is a long run less the short one, which leaves out set-up.\n\n")
	fmt.Fprintln(w, "model\twhole run\tshort run\tns/op\tspread\tlong run's operations\tpeak memory")
	var costs []cost
	for _, m := range models {
		c, whole := m.cost(), "-"
		if c.perOp <= 0 {
			return errs.CheckFailed("the comparison is void: the long runs of %s cost no more than its short ones", m.name)
		}
		if len(m.whole) > 0 {
			whole = fmt.Sprintf("%.2f s", c.whole)
		}
		costs = append(costs, c)
		fmt.Fprintf(w, "%s\t%s\t%.2f s\t%.0f\t%.0f to %.0f\t%d\t%d MiB\n",
			m.name, whole, c.short, c.perOp*1e9, c.least*1e9, c.most*1e9, m.longOps, c.peak/hw.MiB)
	}
	ours, systemc, akita := costs[0], costs[1], costs[2]
	fmt.Fprintf(w, "\n{\"vs_systemc\": %.2f, \"vs_akita\": %.2f, \"ops_per_cpu_second\": %.0f, \"vs_systemc_whole\": %.2f}\n",
		systemc.perOp/ours.perOp, akita.perOp/ours.perOp, 1/ours.perOp, systemc.whole/ours.whole)
	return w.Flush()
}
