package kvdirect

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() {
	add(dispatchTable("table5", "best dispatch ratio", false), dispatchTable("table6", "gain of dispatch over partitioning", true))
}

// dispatchTable makes Table 5 or 6. Each row is a ratio t of DRAM to PCIe rate, and x is NIC over host memory.
func dispatchTable(name, title string, gain bool) *paper.Exhibit {
	e := &paper.Exhibit{Name: name, Title: title, Groups: []string{"kvdirect"}, Notes: []string{
		"The paper's cells are arithmetic, and so are the points compared with them: they check our reading of its equation, not the " +
			"simulator. With k the ratio of NIC to host memory and t that of DRAM to PCIe rate, the dispatch ratio l solves l/t = 1 − " +
			"l·log(k·n)/log(l·n), and the gain is (t/l) / (1 + min(k, t)). The cells need n = 1e10 keys, where the text says 1e9.",
		"The simulated series are what the timed model finds on long-tail 64 B reads with the clock out of the way. t = 1 is the paper's " +
			"NIC; t = 0.5 has four links, and t = 2 two DRAM channels. Its ratio is tuned in steps of 0.05. Its cache is direct-mapped, " +
			"and a miss costs a DRAM read and a fill as well as the DMA, which the equation leaves out.",
	}}
	for _, t := range []float64{0.5, 1, 2, 4, 8} {
		e.Curves = append(e.Curves, paper.Curve{Series: fmt.Sprint("t", t), Derive: func(l *paper.Lab, x string) float64 {
			ratio, err := balancedRatio(t, paper.Number(x))
			l.Must(err)
			if gain {
				return t / ratio / (1 + min(paper.Number(x), t))
			}
			return ratio
		}})
	}
	for _, row := range []struct{ series, set string }{{"t0.5", "pcie.links=4"}, {"t1", "pcie.links=2"}, {"t2", "nicdram.channels=2"}} {
		e.Curves = append(e.Curves, paper.Curve{
			Series: row.series + "-simulated",
			More:   []string{"0.00390625", "0.015625", "0.0625", "0.25"},
			Derive: func(l *paper.Lab, x string) float64 {
				size := hw.Bytes(paper.Number(x) * float64(l.Config(paper.On("memory")).Host.Memory))
				tuned := paper.On("memory", row.set, "nicdram.size="+size.String(), "kvproc.clock=1GHz", "kvproc.max_in_flight=1024",
					"sim.scale=1024", "sim.ops=50000")
				if !gain {
					return l.Run(tuned).Config.NICDRAM.DispatchRatio.Value
				}
				r := l.RunAll(tuned, tuned.With("nicdram.dispatch_ratio="+x))
				return r[0].ThroughputMops / r[1].ThroughputMops
			},
		})
	}
	return e
}

// balancedRatio solves the paper's equation for the dispatch ratio at which DRAM and PCIe are equally loaded.
func balancedRatio(t, k float64) (float64, error) {
	const keys = 1e10
	imbalance := func(logRatio []float64) float64 {
		l := math.Exp(logRatio[0])
		hit := math.Log(k*keys) / math.Log(l*keys)
		gap := l/t - (1 - l*hit)
		return gap * gap
	}
	best, err := optimize.Minimize(optimize.Problem{Func: imbalance}, []float64{-0.5}, nil, &optimize.NelderMead{})
	if err != nil {
		return 0, err
	}
	return min(math.Round(1e5*math.Exp(best.X[0]))/1e5, 1), nil
}
