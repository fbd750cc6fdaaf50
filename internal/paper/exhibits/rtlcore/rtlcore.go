// Package rtlcore sets the model beside the Verilog of rtl/core. Nothing in it is published: both sides are run.
package rtlcore

import (
	"cmp"
	"embed"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/core"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
)

// Collection holds the exhibit.
var Collection = paper.Collection{Files: embed.FS{}}

const (
	uniform = "workload.distribution=uniform"
	hotKeys = "workload.keys=65536" // 16 at the runs' scale
)

// size is that of every run.
var size = []string{"sim.scale=4096", "sim.ops=50000"}

// setups each differ from the preset, which has long-tail GETs of 10 B, by a few keys. None changes the core's sizes.
var setups = []struct {
	name string
	sets []string
}{
	{"10B", nil},
	{"10B-uniform", []string{uniform}},
	{"10B-skew-1.2", []string{"workload.skew=1.2"}},
	{"10B-put-5%", []string{"workload.put=0.05"}},
	{"10B-put-50%", []string{"workload.put=0.5"}},
	{"10B-uniform-put", []string{uniform, "workload.put=1"}},
	{"10B-add-50%", []string{"workload.update=0.5"}},
	{"62B", []string{"workload.kv_size=62B"}},
	{"62B-uniform-put-50%", []string{"workload.kv_size=62B", uniform, "workload.put=0.5"}},
	{"64B", []string{"workload.kv_size=64B", "workload.utilization=0.3"}}, // the shortest pair of two lines
	{"254B-put-50%", []string{"workload.kv_size=254B", "workload.put=0.5"}},
	{"mixed-sizes", []string{"workload.kv_size=10B:8+62B:3+510B:1", "workload.put=0.1"}},
	{"16-tags", []string{uniform, "pcie.tags=16"}},
	{"slow-host", []string{"host.read_latency=1us"}},
	{"no-cache", []string{"nicdram.dispatch_ratio=0", "workload.put=0.2"}},
	{"4-to-a-packet", []string{"network.batch=4", "workload.put=0.2"}},
	{"deletes", []string{"workload.put=0.3", "workload.delete=0.2"}},
	{"resizes", []string{"workload.put=0.2", "workload.put_size=10B+20B+62B"}},
	{"slab-resizes", []string{"workload.kv_size=62B", "workload.put=0.5", "workload.put_size=40B+62B+126B+254B", "sim.ops=20000"}},
	{"hot-deletes", []string{hotKeys, "workload.put=0.3", "workload.delete=0.1", "sim.ops=20000"}},
	{"hot-resizes", []string{hotKeys, "workload.put=0.3", "workload.put_size=10B+20B+62B", "sim.ops=20000"}},
}

func init() {
	throughput := func(a core.Agreement) core.Figure { return a.Throughput }
	latency := func(a core.Agreement) core.Figure { return a.Latency }
	Collection.Add(&paper.Exhibit{
		Name: "core", Title: "The model beside the Verilog core", Groups: []string{"rtl"},
		Needs: needs,
		Notes: []string{
			"Each set-up runs on the model with the preset rtl-core, and on rtl/core in Verilator. The preset's cycles are counts of " +
				"the core's stages. Latency is the mean at 60% of the model's peak. Both sides have the model's Ethernet, PCIe, DRAM and " +
				"host, so this tests only the processor and the cache.",
		},
		Curves: slices.Concat(curves("throughput", "Mops", throughput), curves("latency", "us", latency)),
		Claims: []paper.Claim{claim("peak throughput", 0.03, throughput), claim("latency", 0.05, latency)},
	})
}

func needs(sets []string) error {
	c, err := experiment.Of(configs.Load(core.Preset, slices.Concat(size, sets)...))
	if err == nil {
		err = core.Check(c)
	}
	return cmp.Or(err, rtl.Installed(rtl.Verilator))
}

func curves(name, unit string, figure func(core.Agreement) core.Figure) []paper.Curve {
	var names []string
	for _, s := range setups {
		names = append(names, s.name)
	}
	curve := func(side string, value func(core.Figure) float64) paper.Curve {
		return paper.Curve{
			Series: side + "-" + name, More: names, XName: "setup", YName: name, Unit: unit,
			Derive: func(l *paper.Lab, x string) float64 { return value(figure(measure(l)[slices.Index(names, x)])) },
		}
	}
	return []paper.Curve{
		curve("core", func(f core.Figure) float64 { return f.Core }),
		curve("model", func(f core.Figure) float64 { return f.Model }),
	}
}

func claim(what string, onAverage float64, figure func(core.Agreement) core.Figure) paper.Claim {
	const atWorst = 0.1
	return paper.Claim{
		Text: fmt.Sprintf("The model's %s is within %g%% of the core's on average, and nowhere off by more than %g%%.", what, 100*onAverage, 100*atWorst),
		Check: func(l *paper.Lab) (bool, string) {
			var mean, worst float64
			var where string
			for i, a := range measure(l) {
				e := figure(a).Error()
				mean += math.Abs(e) / float64(len(setups))
				if math.Abs(e) >= math.Abs(worst) {
					worst, where = e, setups[i].name
				}
			}
			return mean <= onAverage && math.Abs(worst) <= atWorst, fmt.Sprintf("%.1f%% on average; at worst %+.1f%%, on %s", 100*mean, 100*worst, where)
		},
	}
}

// measure runs every set-up on one build of the core, once for all who ask.
func measure(l *paper.Lab) []core.Agreement {
	var runs []*experiment.Config
	for _, s := range setups {
		runs = append(runs, l.Config(paper.On(core.Preset, size...).With(s.sets...)))
	}
	return paper.Compute(l, "rtl core", func() ([]core.Agreement, error) {
		assembly, err := core.Assemble(l.Context(), runs[0], tool.Project{})
		if err != nil {
			return nil, err
		}
		program, err := core.Build(l.Context(), assembly.Project, rtl.DefaultTimeout)
		if err != nil {
			return nil, err
		}
		defer program.Close()
		all := make([]core.Agreement, len(runs))
		for i, c := range runs {
			if all[i], err = program.Agreement(l.Context(), c); err != nil {
				return nil, fmt.Errorf("%s: %w", strings.Join(append([]string{core.Preset}, setups[i].sets...), " "), err)
			}
			l.Count(core.AgreementRuns)
		}
		return all, nil
	})
}
