package plugin_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/runner"
	"github.com/kvdsim/kvdsim/internal/sweep/cost"
	"github.com/kvdsim/kvdsim/internal/testkit"
	"github.com/kvdsim/kvdsim/plugin"
)

// keys are those of all three test parts. Each part makes the mistake that it is told to.
type keys struct {
	Mistake string  `toml:"mistake" doc:"what to do wrong"`
	Time    hw.Time `toml:"time" range:"1ns..1ms" doc:"for each request"`
	Slots   int     `toml:"slots" range:"1..64" doc:"requests at once"`
	Waits   bool    `toml:"waits" doc:"a read also takes the time of host memory"`
}

func TestMain(m *testing.M) {
	defaults := keys{Time: 100 * hw.Nanosecond, Slots: 4}
	err := errors.Join(plugin.RegisterPolicy("whim", defaults, newWhim), plugin.RegisterLink("wire", defaults, newWire), plugin.RegisterMemory("bank", defaults, newBank))
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	m.Run()
}

// whim is a policy that does anything that it may.
type whim struct {
	keys
	rng *rand.Rand
}

func newWhim(k keys, cache plugin.Shape) (plugin.Policy, error) {
	switch k.Mistake {
	case "nil":
		return nil, nil
	case "error":
		return nil, errors.New("no such shape")
	case "build":
		panic("oops")
	}
	return &whim{k, rand.New(rand.NewPCG(cache.Seed, 0))}, nil
}

func (p *whim) Bits() (int, int64) {
	if p.Mistake == "bits" {
		return 17, 0
	}
	return 16, 1000
}

func (p *whim) Hit(set []plugin.Way, _ int, _ bool) {
	set[p.rng.IntN(len(set))].State = uint16(p.rng.Uint32())
}

func (p *whim) Miss(set []plugin.Way, _ uint64, _ bool) (int, bool) {
	switch p.Mistake {
	case "way":
		return len(set), true
	case "line":
		set[0].Line++
	case "panic":
		set[100].State = 0
	}
	return p.rng.IntN(len(set)), p.rng.IntN(2) == 0
}

// unpaid stores more than it declares.
type unpaid struct{ whim }

func (*unpaid) Bits() (int, int64) { return 1, 0 }

// slots serves a few requests at once, each in a fixed time.
type slots struct {
	hw.Room
	keys
	nic  *plugin.NIC
	used *hw.Gauge
}

func newSlots(name string, k keys, nic *plugin.NIC) *slots {
	s := &slots{keys: k, nic: nic, used: nic.Domain.NewGauge(name+".slots", k.Slots, 100)}
	nic.Resource("slots", s.used.Utilization)
	switch k.Mistake {
	case "gauge":
		nic.Domain.NewGauge("pcie[0].tags", 1, 1)
	case "gauges":
		nic.Domain.NewGauge(name+".slots", 1, 1)
	case "resources":
		nic.Resource("slots", s.used.Utilization)
	case "percent":
		nic.Resource("busy", func() float64 { return 50 })
	case "nan":
		nic.Resource("busy", math.NaN)
	}
	return s
}

func (s *slots) take(done func()) bool {
	if s.used.Free() == 0 {
		return s.Refuse()
	}
	switch s.Mistake {
	case "early":
		done()
	case "panic":
		panic("oops")
	case "late":
		s.nic.Resource("busy", s.used.Utilization)
	}
	s.used.Add(1)
	s.nic.Domain.After(s.Time, hw.Func(func() { s.end(done) }))
	return true
}

func (s *slots) end(done func()) {
	s.used.Sub(1)
	if s.Mistake != "mute" {
		s.Offer(s.nic.Domain)
	}
	switch s.Mistake {
	case "twice":
		done()
	case "lose":
		return
	case "event":
		panic("oops")
	}
	done()
}

type wire struct {
	*slots
	memory *host.Memory
}

func newWire(k keys, nic *plugin.NIC, memory *host.Memory) (hw.Memory, error) {
	if k.Mistake == "nil" {
		return nil, nil
	}
	return wire{newSlots("wire", k, nic), memory}, nil
}

func (w wire) Submit(r *hw.Request) bool {
	return w.take(func() {
		if !r.Write {
			w.memory.Read(r.Addr, r.Data)
		} else if w.Mistake != "forget" {
			w.memory.Write(r.Addr, r.Data)
		}
		if w.Waits && !r.Write {
			w.nic.Domain.After(w.memory.ReadLatency(r.Addr), r.Done)
			return
		}
		r.Done.Fire()
	})
}

type bank struct{ *slots }

func newBank(k keys, nic *plugin.NIC) (plugin.DRAM, error) {
	return bank{newSlots("bank", k, nic)}, nil
}

func (b bank) Read(_ uint64, done hw.Handler) bool { return b.take(done.Fire) }

func (b bank) Write(uint64) bool { return b.take(func() {}) }

const small = "kvdirect host.memory=1MiB nicdram.size=4KiB nicdram.dispatch_ratio=0.5 kvproc.hash_index_ratio=0.5 kvproc.inline_threshold=20B " +
	"workload.keys=500 workload.distribution=uniform workload.put=0.3 sim.ops=2000 sim.measure=whole "

func run(t *testing.T, line string) (*results.Result, error) {
	t.Helper()
	r, err := runner.Run(t.Context(), testkit.Load(t, line), harness.Options{})
	if err == nil {
		err = r.Check()
	}
	return r, err
}

func mustRun(t *testing.T, line string) *results.Result {
	t.Helper()
	r, err := run(t, line)
	if err != nil {
		t.Fatalf("%s: %v", line, err)
	}
	return r
}

func TestAPartsSlotsBindAsLittlesLawSays(t *testing.T) {
	for line, name := range map[string]string{
		"dma host.link=wire": "wire",
		"memory host.link=wire host.memory=1MiB nicdram.dispatch_ratio=0":                   "wire",
		"memory nicdram.memory=bank host.memory=1MiB nicdram.dispatch_ratio=1":              "bank",
		"kvdirect host.link=wire host.memory=1MiB nicdram.size=0 workload.utilization=0.05": "wire",
	} {
		r := mustRun(t, line+" sim.ops=8000 workload.distribution=uniform")
		const want = 40 // 4 slots of 100 ns
		if got := r.ThroughputMops * r.AccessesPerOp; math.Abs(got-want) > 0.02*want || r.Bottleneck != name+".slots" {
			t.Errorf("%s: %.1f million accesses a second, bound by %s", line, got, r.Bottleneck)
		}
		if !slices.ContainsFunc(r.Buffers, func(b results.Buffer) bool { return b.Name == name+".slots" && b.Bits == 400 && b.HighWater == 4 }) {
			t.Errorf("%s: the buffers are %v", line, r.Buffers)
		}
	}
}

// A sixteenth of the store is in the host's cache, though that is more than all of the scaled store.
func TestALinkFindsTheDesignsShareOfTheStoreInTheHostsCache(t *testing.T) {
	const line = "memory host.link=wire sim.scale=65536 nicdram.size=0 sim.ops=4000 workload.distribution=uniform workload.load=1Mops wire.waits=true " +
		"host.read_jitter=0 host.read_latency=400ns host.cache_saving=320ns host.cached=4GiB"
	if got, want := mustRun(t, line).Latency.Mean, 0.1+0.4-0.32/16; math.Abs(got-want) > 0.01 {
		t.Errorf("a read takes %v us, want %v", got, want)
	}
}

func TestAutoTriesTheRatiosOnThePlugIns(t *testing.T) {
	const line = "memory host.memory=1MiB nicdram.size=1MiB nicdram.dispatch_ratio=auto host.link=wire nicdram.memory=bank sim.ops=100 workload.distribution=uniform "
	// The cache never misses, so the best ratio is the bank's share of all slots.
	for sets, want := range map[string]float64{"wire.slots=4 bank.slots=16": 0.8, "wire.slots=16 bank.slots=4": 0.2} {
		if got := mustRun(t, line+sets).Config.NICDRAM.DispatchRatio.Value; math.Abs(got-want) > 0.051 {
			t.Errorf("%s: the ratio is %v, want %v", sets, got, want)
		}
	}
}

func TestWhatAPlugInStoresIsInTheCost(t *testing.T) {
	bits := func(line string) float64 {
		c := testkit.Load(t, line)
		return cost.PricesOf(c).Get(cost.Of(c), "cost.onchip_bits")
	}
	const lines = 1 << 26 // in 4 GiB
	for _, c := range []struct {
		base, more string
		want       float64
	}{
		{"kvdirect host.link=wire ", "wire.slots=5", 100},
		{"dma host.link=wire ", "wire.slots=5", 100},
		{"kvdirect nicdram.memory=bank ", "bank.slots=6", 200},
		{"kvdirect ", "nicdram.policy=whim", 1000},
		{"kvdirect nicdram.tags=chip ", "nicdram.policy=whim", 1000 + 16*lines},
	} {
		if got := bits(c.base+c.more) - bits(c.base); got != c.want {
			t.Errorf("%s: %s adds %v bits, want %v", c.base, c.more, got, c.want)
		}
	}
}

func TestAKeyCountsOnlyIfItsPartIsInUse(t *testing.T) {
	for line, want := range map[string]string{
		"kvdirect":                                    "pcie.tags nicdram.t_cl",
		"kvdirect host.link=wire":                     "wire.slots nicdram.t_cl",
		"dma nicdram.memory=bank":                     "pcie.tags",
		"memory nicdram.memory=bank":                  "bank.slots pcie.tags",
		"memory nicdram.policy=whim":                  "whim.slots pcie.tags nicdram.t_cl",
		"table nicdram.policy=whim":                   "",
		"netcache host.link=wire":                     "",
		"kvdirect nicdram.size=0 nicdram.policy=whim": "pcie.tags",
	} {
		c := testkit.Load(t, line)
		all := strings.Fields("whim.slots wire.slots bank.slots pcie.tags nicdram.t_cl")
		if got := strings.Join(slices.DeleteFunc(all, func(key string) bool { return !runner.Reads(c, key) }), " "); got != want {
			t.Errorf("%s reads %q, want %q", line, got, want)
		}
	}
}

func TestTinyDesignsAnswerRightlyWithAnyMixOfPlugIns(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 3))
		mustRun(t, testkit.TinyDesign(rng)+fmt.Sprintf(" seed=%d host.link=%s nicdram.memory=%s nicdram.policy=%s wire.slots=%d bank.slots=%d", seed,
			testkit.Pick(rng, "pcie", "wire"), testkit.Pick(rng, "ddr", "bank"), testkit.Pick(rng, "lru", "whim", "whim"), 1+rng.IntN(8), 1+rng.IntN(8))+
			" host.memory=1MiB kvproc.hash_index_ratio=0.05 workload.keys=40 workload.kv_size=10B+30B+200B workload.put=0.4 workload.delete=0.1"+
			" sim.ops=600 sim.measure=whole check.protocols=true")
	}
}

func TestAMistakeIsAnErrorThatNamesThePlugIn(t *testing.T) {
	if err := plugin.RegisterPolicy("unpaid", struct{}{}, func(struct{}, plugin.Shape) (plugin.Policy, error) {
		return &unpaid{whim{rng: rand.New(rand.NewPCG(1, 1))}}, nil
	}); err != nil && !strings.Contains(err.Error(), "taken") { // as when the test is repeated
		t.Fatal(err)
	}
	const policy, link, memory = "nicdram.policy=whim whim.mistake=", "host.link=wire wire.mistake=", "nicdram.memory=bank bank.mistake="
	refusals := map[string]string{
		policy + "nil":       "nicdram.policy: the plug-in whim can't be built: it returned no policy",
		policy + "error":     "whim can't be built: no such shape",
		policy + "build":     "whim panicked while it was built: oops",
		policy + "bits":      "its Bits are 17 per line",
		link + "nil":         "host.link: the plug-in wire can't be built: it returned nil",
		link + "gauge":       `must start with "wire."`,
		memory + "gauges":    `two gauges named "bank.slots"`,
		memory + "resources": "bank.slots is added twice",
	}
	failures := map[string]string{
		policy + "way":          "whim chose way 1 of a set of 1",
		policy + "line":         "whim changed a way's Line",
		policy + "panic":        "whim panicked in Miss: runtime error: index out of range",
		"nicdram.policy=unpaid": "its Bits pay for 1 per line",
		link + "forget":         "wrong",
	}
	for name, part := range map[string]string{"wire": link, "bank": memory} {
		for mistake, want := range map[string]string{
			"early": " ended a request before it had returned", "twice": " ended a request twice", "panic": " panicked on a request: oops",
			"lose": ": the plug-in took", "mute": ": the plug-in refused a request, and has not fired", "late": ` added the resource "busy" after`,
			"percent": " panicked or gave no share from 0 to 1 for its resource busy", "nan": " panicked or gave no share",
		} {
			failures[part+mistake] = name + want
		}
		failures[part+"event"] = "oops"
	}
	for isFailure, cases := range map[bool]map[string]string{false: refusals, true: failures} {
		for sets, want := range cases {
			_, err := run(t, small+sets)
			if _, failed := errors.AsType[*errs.CheckError](err); !strings.Contains(fmt.Sprint(err), want) || failed != isFailure {
				t.Errorf("%s: got %v, want %s", sets, err, want)
			}
		}
	}
}

func TestAPolicysMistakeIsAlsoSeenInACacheThatStartsCold(t *testing.T) {
	trace := t.TempDir() + "/trace.csv"
	if err := os.WriteFile(trace, []byte("set,a,10\nset,b,10\nset,c,10\nget,a\nget,b\nget,c\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	_, err := run(t, "kvdirect nicdram.size=64B nicdram.dispatch_ratio=1 nicdram.policy=whim whim.mistake=way workload.trace="+trace)
	if !strings.Contains(fmt.Sprint(err), "whim chose way 1") {
		t.Error(err)
	}
}

func TestACombinationThatCannotWorkIsRefusedByName(t *testing.T) {
	for line, want := range map[string]string{
		"dma host.link=wire faults.tlp_corruption=0.1":                                     "faults.tlp_corruption: needs PCIe, and host.link is wire",
		"dma host.link=wire dma.gather_cores=1":                                            "dma.gather_cores: needs PCIe",
		"kvdirect host.link=bank":                                                          `host.link: "bank" is not one of pcie, wire; if it is a plug-in, this program was built without it`,
		"kvdirect nicdram.ways=4 nicdram.size=128B":                                        "nicdram.ways: a set of 4 ways takes 256B",
		"kvdirect nicdram.tags=chip faults.dram_flip=0.1 faults.dram_flip_target=metadata": "faults.dram_flip_target: DRAM holds no metadata",
	} {
		fields := strings.Fields(line)
		if _, err := configs.Load(fields[0], fields[1:]...); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %s", line, err, want)
		}
	}
}

func TestABadRegistrationIsAnErrorAndLeavesNothing(t *testing.T) {
	good := keys{Time: hw.Nanosecond, Slots: 1}
	for want, err := range map[string]error{
		`"lru" for nicdram.policy: the name is taken`:  plugin.RegisterPolicy("lru", good, newWhim),
		`"wire" for nicdram.policy: the name is taken`: plugin.RegisterPolicy("wire", good, newWhim),
		"lower-case":              plugin.RegisterLink("my.link", good, newWire),
		"build is nil":            plugin.RegisterMemory("fresh", good, nil),
		"fresh.time: its default": plugin.RegisterMemory("fresh", keys{}, newBank),
		"must be a struct, not *": plugin.RegisterMemory("fresh", &good, func(*keys, *plugin.NIC) (plugin.DRAM, error) { return nil, nil }),
	} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if _, err := configs.Load("", "nicdram.memory=fresh"); err == nil {
		t.Error("a refused plug-in can be chosen")
	}
}
