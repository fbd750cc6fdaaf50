package exhibits

import (
	"errors"
	"testing"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/paper"
)

// inLab gives f a lab of its own on the paper's hardware.
func inLab(t *testing.T, f func(l *paper.Lab)) {
	t.Helper()
	e := &paper.Exhibit{Name: t.Name(), Claims: []paper.Claim{{Check: func(l *paper.Lab) (bool, string) { f(l); return true, "" }}}}
	_, err := paper.Catalog{e}.Reproduce(t.Context(), paper.Options{})
	if err != nil {
		t.Fatal(err)
	}
}

// runOf returns the run behind a published point, made cheap.
func runOf(t *testing.T, exhibit, label string) paper.Run {
	t.Helper()
	o, err := named(t, exhibit).LayOut()
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range o.Points {
		if run, ok := p.Run(); ok && p.Label() == label {
			return run.With("sim.ops=30000")
		}
	}
	t.Fatalf("%s has no point %s", exhibit, label)
	return paper.Run{}
}

func TestTheQuickSubsetIsWithinTolerance(t *testing.T) {
	if testing.Short() {
		t.Skip("takes some seconds")
	}
	r := mustReproduce(t, paper.Options{Names: []string{"quick"}})
	if err := r.Check(); err != nil || r.Total().Points < 20 {
		t.Errorf("%v, of %d points", err, r.Total().Points)
	}
}

// A regression is played by a worse value of one key, put into the exhibit's own runs so that it is judged.
func TestTheQuickSubsetFailsWhenFidelityRegresses(t *testing.T) {
	for exhibit, fault := range map[string]string{
		"fig3a": "pcie.write_cycles=3", "fig3b": "host.read_jitter=0ns", "fig13a": "kvproc.clock=170MHz", "fig14": "pcie.tags=48",
		"fig15a": "network.overhead=110B",
	} {
		sound := named(t, exhibit)
		faulty := *sound
		faulty.Curves = nil
		for _, c := range sound.Curves {
			c.Run = c.Run.With("sim.ops=20000", "sim.scale=4096", fault)
			if exhibit == "fig13a" {
				c.Run = c.Run.With("sim.scale=auto")
			}
			faulty.Curves = append(faulty.Curves, c)
		}
		r, err := paper.Catalog{&faulty}.Reproduce(t.Context(), paper.Options{Names: []string{"quick"}})
		if _, failed := errors.AsType[*errs.CheckError](r.Check()); err != nil || !failed {
			t.Errorf("the quick points of %s let %s pass (%v)", exhibit, fault, err)
		}
	}
}

func TestHalvingAResourceMovesOnlyThePointsThatItBinds(t *testing.T) {
	const tags, clock = "pcie.tags=32", "kvproc.clock=90MHz"
	type halving struct {
		set, resource, exhibit, point string
		binds                         bool
		run                           paper.Run
	}
	cases := []halving{
		{set: tags, resource: "pcie.tags", exhibit: "fig3a", point: "read@64", binds: true},
		{set: tags, resource: "pcie.tags", exhibit: "fig14", point: "baseline@100", binds: true},
		{set: tags, resource: "pcie.tags", exhibit: "fig16a", point: "get@62", binds: true},
		{set: tags, resource: "pcie.tags", exhibit: "fig3a", point: "write@64"},
		{set: tags, resource: "pcie.tags", exhibit: "fig16b", point: "get@254"},
		{set: clock, resource: "kvproc.clock", exhibit: "fig13a", point: "ooo@1", binds: true},
		{set: clock, resource: "kvproc.clock", exhibit: "fig15a", point: "batching@8", binds: true},
		{set: clock, resource: "kvproc.clock", exhibit: "fig15a", point: "no-batching@8"},
		{set: clock, resource: "kvproc.clock", exhibit: "fig16a", point: "get@254"},
	}
	for i, c := range cases {
		cases[i].run = runOf(t, c.exhibit, c.point)
		if c.exhibit != "fig13a" {
			cases[i].run = cases[i].run.With("sim.scale=4096")
		}
	}
	inLab(t, func(l *paper.Lab) {
		paper.Each(l, cases, func(l *paper.Lab, c halving) bool {
			r := l.RunAll(c.run, c.run.With(c.set))
			used, left := r[0].Utilization[c.resource], r[1].ThroughputMops/r[0].ThroughputMops
			if c.binds && (used < 0.9 || left < 0.48 || left > 0.56) || !c.binds && (used > 0.5 || !paper.Near(left, 1, 0.01)) {
				t.Errorf("%s %s uses %.2f of %s, and keeps %.3f of its throughput with %s", c.exhibit, c.point, used, c.resource, left, c.set)
			}
			return true
		})
	})
}

// Long-tail PUTs are what scaling could distort most, through the cache and the station.
func TestResultsHoldAcrossScales(t *testing.T) {
	if testing.Short() {
		t.Skip("takes some seconds")
	}
	run := runOf(t, "fig16b", "put100@62").With("sim.ops=100000", "nicdram.dispatch_ratio=0.5")
	inLab(t, func(l *paper.Lab) {
		r := l.RunAll(run.With("sim.scale=64"), run.With("sim.scale=256"), run.With("sim.scale=1024"))
		large, usual, small := r[0].ThroughputMops, r[1].ThroughputMops, r[2].ThroughputMops
		if !paper.Near(usual, large, 0.03) || !paper.Near(small, large, 0.06) {
			t.Errorf("%s gives %v, %v and %v Mops at scales 64, 256 and 1024", l.Command(run), large, usual, small)
		}
	})
}
