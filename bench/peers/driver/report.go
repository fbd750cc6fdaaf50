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
	// short and long are the medians of whole processes.
	short, long float64
	peak        hw.Bytes
}

func (m *model) cost() cost {
	var (
		c                  cost
		perOp, short, long []float64
	)
	for i, r := range m.long {
		perOp = append(perOp, (r.cpu-m.short[i].cpu).Seconds()/float64(m.longOps-shortOps))
		short, long = append(short, m.short[i].cpu.Seconds()), append(long, r.cpu.Seconds())
		c.peak = max(c.peak, r.peak)
	}
	c.perOp, c.least, c.most = median(perOp), slices.Min(perOp), slices.Max(perOp)
	c.short, c.long = median(short), median(long)
	return c
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// writeCosts takes kvdsim, the SystemC twin and the Akita twin, in that order.
func writeCosts(out io.Writer, models []*model) error {
	w := newTable(out)
	fmt.Fprintf(w, "\nCPU time, as medians of %d rounds. ns/op is a long run less a short one of %d operations,\n", len(models[0].long), shortOps)
	fmt.Fprint(w, "which leaves out set-up. The columns after the spread are for whole processes.\n\n")
	fmt.Fprintln(w, "model\tns/op\tspread\tshort run\tlong run\tits operations\tits ns/op\tpeak memory")
	var perOp []float64
	for _, m := range models {
		c := m.cost()
		if c.perOp <= 0 {
			return errs.CheckFailed("the comparison is void: the long runs of %s cost no more than its short ones", m.name)
		}
		perOp = append(perOp, c.perOp)
		fmt.Fprintf(w, "%s\t%.0f\t%.0f to %.0f\t%.2f s\t%.2f s\t%d\t%.0f\t%d MiB\n",
			m.name, c.perOp*1e9, c.least*1e9, c.most*1e9, c.short, c.long, m.longOps, c.long/float64(m.longOps)*1e9, c.peak/hw.MiB)
	}
	fmt.Fprintf(w, "\n{\"vs_systemc\": %.2f, \"vs_akita\": %.2f, \"ops_per_cpu_second\": %.0f}\n", perOp[1]/perOp[0], perOp[2]/perOp[0], 1/perOp[0])
	return w.Flush()
}
