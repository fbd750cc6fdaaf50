package core

import (
	"context"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	_ "github.com/kvdsim/kvdsim/bench" // it sets runner.Run
	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/rtltest"
	"github.com/kvdsim/kvdsim/internal/rtl/shipped"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
	"github.com/kvdsim/kvdsim/internal/testkit"
)

// shared is the one build that all the tests run.
var (
	shared    *Program
	buildOnce = sync.OnceValue(func() error {
		c, err := experiment.Of(configs.Load(Preset))
		if err != nil {
			return err
		}
		assembly, err := Assemble(context.Background(), c, tool.Project{})
		if err == nil {
			shared, err = Build(context.Background(), assembly.Project, time.Hour)
		}
		return err
	})
)

func TestMain(m *testing.M) {
	m.Run()
	if shared != nil {
		shared.Close()
	}
}

func program(t testing.TB) *Program {
	t.Helper()
	rtltest.Need(t, rtl.Verilator)
	if err := buildOnce(); err != nil {
		t.Fatal(err)
	}
	return shared
}

func load(t testing.TB, sets string) *experiment.Config {
	t.Helper()
	return testkit.Load(t, Preset+" "+sets)
}

// run fails the test on a wrong answer.
func run(t testing.TB, sets string) (*results.Result, Work) {
	t.Helper()
	r, work, err := program(t).Run(t.Context(), load(t, sets), harness.Options{})
	if err == nil {
		err = r.Check()
	}
	if err != nil {
		t.Fatalf("%s: %v", sets, err)
	}
	return r, work
}

func TestRandomCollidingOperationsGetRightAnswers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	pick := func(from ...string) string { return testkit.Pick(rng, from...) }
	var merged, allocations float64
	for seed := range 10 {
		sizes := pick(
			"workload.key_size=2B workload.kv_size=2+3+5+11+27+50 workload.put_size=2+4+6+10+31+50+51",
			"workload.key_size=8B workload.kv_size=10+30+31+62+63+126+255 workload.put_size=8+20+45+62+127+254+255+510",
			"workload.key_size=56B workload.kv_size=57+62+190 workload.put_size=56+59+62+63+184+510",
			"workload.key_size=23B workload.kv_size=26+40 workload.put_size=25+50+60+61",
		)
		r, _ := run(t, fmt.Sprintf("%sseed=%d sim.ops=4000 %s workload.put=0.35 workload.delete=0.15 workload.update=0.2 ", tiny, seed, sizes)+
			strings.Join([]string{
				"workload.keys=" + pick("20", "300"), "workload.skew=" + pick("0", "0.7"), "workload.update_returns=" + pick("true", "false"),
				"kvproc.inline_threshold=" + pick("0B", "12B", "50B"), "kvproc.hash_index_ratio=" + pick("0.004", "0.02"),
				"network.echo_puts=" + pick("true", "false"), "network.batch=" + pick("auto", "1", "7"), "nicdram.protect_metadata=" + pick("true", "false"),
			}, " "))
		merged += r.MergedRatio
		if r.Slabs != nil {
			allocations += float64(r.Slabs.Allocations)
		}
	}
	if merged == 0 || allocations == 0 {
		t.Errorf("the runs merged a share of %v and took %v slabs", merged, allocations)
	}
}

func TestAFullStoreRefusesAndLosesNothing(t *testing.T) {
	// 600 pairs of 510 B are more than 256 KiB.
	r, _ := run(t, tiny+"sim.ops=6000 workload.keys=900 workload.kv_size=60B workload.put_size=10B:1+100B:1+510B:8 "+
		"workload.distribution=uniform workload.put=0.6 workload.delete=0.05 kvproc.hash_index_ratio=0.02 kvproc.inline_threshold=20B host.daemon_period=1us")
	if r.FailedOps == 0 || r.Slabs.Merges == 0 {
		t.Errorf("%d PUTs were refused, and the daemon merged %d slabs", r.FailedOps, r.Slabs.Merges)
	}
}

func TestFilesGetRightAnswers(t *testing.T) {
	for name, text := range map[string]string{
		"ycsb.properties": "recordcount=2000\noperationcount=5000\nfieldcount=4\nfieldlength=100\nreadproportion=0.5\nupdateproportion=0.4\ninsertproportion=0.1\n",
		"trace.csv":       "op,key,size\nget,a,0\nput,a,400\nget,a,400\nput,b,3\nput,a,7\nget,a,7\ndelete,a,0\nget,a,0\nget,b,3\n",
	} {
		file := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(file, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		layers := configs.Layers{Name: Preset, Workload: file}
		if filepath.Ext(name) == ".csv" {
			layers = configs.Layers{Name: Preset, Trace: file}
		}
		loaded, _, err := layers.Load(t.Context())
		c, err := experiment.Of(loaded, err)
		if err != nil {
			t.Fatal(err)
		}
		r, _, err := program(t).Run(t.Context(), c, harness.Options{})
		if err != nil || r.WrongAnswers > 0 || r.Ops < 9 {
			t.Errorf("%s: %v, %+v", name, err, r)
		}
	}
}

func TestItSustainsNearlyOneOperationACycle(t *testing.T) {
	for _, sets := range []string{"sim.scale=4096", "workload.keys=1 sim.scale=1 workload.update=1 workload.kv_size=12B workload.key_size=8B"} {
		if r, _ := run(t, sets+" sim.ops=30000"); r.ThroughputMops < 0.95*180 {
			t.Errorf("%s: %v Mops at 180 MHz", sets, r.ThroughputMops)
		}
	}
}

func TestTheModelAgreesWithIt(t *testing.T) {
	for _, sets := range []string{
		"workload.put=0.5", "workload.kv_size=62B", "workload.distribution=uniform host.read_latency=1us", "network.batch=4",
		"workload.put=0.2 workload.put_size=10+20+62 seed=2", "workload.kv_size=64B workload.utilization=0.3",
		"workload.put=0.3 workload.delete=0.1 workload.keys=65536 sim.ops=8000",
	} {
		a, err := program(t).Agreement(t.Context(), load(t, "sim.scale=4096 sim.ops=20000 "+sets))
		if err != nil || math.Abs(a.Throughput.Error()) > 0.05 || math.Abs(a.Latency.Error()) > 0.05 {
			t.Errorf("%s: %v, %+v", sets, err, a)
		}
	}
}

func TestTheModelAgreesWithItWhereTheDatapathLimitsLongPairs(t *testing.T) {
	for sets, tolerance := range map[string]float64{
		"workload.kv_size=510B network.rate=100Gbps":                                                               0.03, // the packer
		"workload.kv_size=254B workload.put=0.5 workload.skew=1.3 network.rate=400Gbps pcie.links=4 pcie.tags=256": 0.1,  // the engine
	} {
		core, model, err := program(t).runBoth(t.Context(), load(t, "sim.scale=4096 sim.ops=8000 "+sets), harness.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if math.Abs(change(model.ThroughputMops, core.ThroughputMops)) > tolerance {
			t.Errorf("%s: the model has %v Mops, and the core %v", sets, model.ThroughputMops, core.ThroughputMops)
		}
	}
}

func TestTheECCPutsOneBitRightAndFindsTwo(t *testing.T) {
	c := load(t, tiny+"sim.ops=5000 workload.keys=2000 workload.skew=0 workload.put=0.3 nicdram.protect_metadata=true")
	var next int
	flip := func(data *[hw.LineSize]byte, ecc *uint64, bit int) {
		if bit < 8*hw.LineSize {
			data[bit/8] ^= 1 << (bit % 8)
		} else {
			*ecc ^= 1 << (bit % 64)
		}
	}
	s := &stand{ctx: t.Context(), program: program(t), upset: func(data *[hw.LineSize]byte, ecc *uint64) {
		flip(data, ecc, next%576)
		next++
	}}
	r, work, err := s.run(c, harness.Options{})
	if err != nil || r.WrongAnswers > 0 || next < 576 || work.Corrected != int64(next) {
		t.Fatalf("%v after %d flips, of which it corrected %d", err, next, work.Corrected)
	}
	s = &stand{ctx: t.Context(), program: program(t), upset: func(data *[hw.LineSize]byte, ecc *uint64) {
		flip(data, ecc, 3)
		flip(data, ecc, 200)
	}}
	if _, _, err := s.run(c, harness.Options{}); err == nil || !strings.Contains(err.Error(), "could not correct") {
		t.Errorf("got %v", err)
	}
}

func TestWhatItCannotDoIsRefusedByName(t *testing.T) {
	for _, set := range []string{
		"kvproc.pipelines=2", "kvproc.bucket_size=128B", "kvproc.index=cuckoo", "kvproc.station_slots=1000", "nicdram.ways=2",
		"nicdram.policy=frequency", "workload.kv_size=10+511", "workload.key_size=57B workload.kv_size=60B", "workload.read_modify_write=0.1", "sim.target=dma", "kvproc.out_of_order=false",
	} {
		key, _, _ := strings.Cut(set, "=")
		if err := Check(load(t, set)); err == nil || !strings.Contains(err.Error(), key+": the core needs") {
			t.Errorf("%s: got %v", set, err)
		}
	}
	file := filepath.Join(t.TempDir(), "trace.csv")
	for _, row := range []string{"put,a,600", "get,a,600"} {
		if err := os.WriteFile(file, []byte("op,key,size\n"+row+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
		c := load(t, "")
		c.Workload.Trace = file
		if _, _, err := program(t).Run(t.Context(), c, harness.Options{}); err == nil || !strings.Contains(err.Error(), "workload.trace: has a pair of") {
			t.Errorf("%s: got %v", row, err)
		}
	}
}

func TestASimulatorThatHangsIsKilled(t *testing.T) {
	rtltest.Need(t, rtl.Verilator)
	folder, err := tool.Open(t.Context(), tool.Project{})
	if err != nil {
		t.Fatal(err)
	}
	defer folder.Close()
	p := &Program{folder: folder, path: filepath.Join(folder.Dir, "sim"), timeout: 50 * time.Millisecond}
	if err := os.WriteFile(p.path, []byte("#!/bin/sh\nsleep 600\n"), 0o777); err != nil {
		t.Fatal(err)
	}
	if _, _, err := p.Run(t.Context(), load(t, tiny+"workload.keys=10"), harness.Options{}); err == nil || !strings.Contains(err.Error(), "killed after 50ms") {
		t.Errorf("got %v", err)
	}
}

func TestTheVerilogIsCleanUnderLint(t *testing.T) {
	rtltest.Need(t, rtl.Verilator)
	for _, sets := range []string{
		"",
		"kvproc.max_in_flight=1 kvproc.station_slots=2 nicdram.pending_lines=1 kvproc.slab_stack=2 kvproc.slab_batch=1",
		"kvproc.max_in_flight=2048 kvproc.station_slots=65536 nicdram.pending_lines=2048 kvproc.slab_stack=65536 kvproc.slab_batch=1024",
	} {
		sources, err := Sources(load(t, sets))
		if err != nil {
			t.Fatal(err)
		}
		folder, err := tool.Open(t.Context(), tool.Project{Sources: append(sources, tool.Source{Name: "core.f", Text: FileList(sources)})})
		if err != nil {
			t.Fatal(err)
		}
		defer folder.Close()
		if said, err := folder.Run(t.Context(), time.Hour, "verilator", "--lint-only", "-Wall", "-f", "core.f"); err != nil || said != "" {
			t.Errorf("%s: %v\n%s", sets, err, said)
		}
	}
}

func TestTheSizesInTheFolderAreThePresets(t *testing.T) {
	want, _ := fs.ReadFile(shipped.Core, parametersFile)
	sources, err := Sources(load(t, ""))
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range sources {
		if s.Name == parametersFile && string(s.Text) != string(want) {
			t.Errorf("rtl/core/%s should be\n%s", s.Name, s.Text)
		}
	}
}
