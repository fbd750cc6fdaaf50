package paper

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/hw"
)

var ycsbSizes = []string{"5", "15", "62", "254"}

// ycsb is the paper's system benchmark (section 5.2): a store half full of pairs of one size.
func ycsb(size, distribution, put string) Run {
	return on("kvdirect", "workload.kv_size="+size+"B", "workload.distribution="+distribution, "workload.put="+put, "sim.ops=200000")
}

// manyNICs is the set-up of Fig 20.
func manyNICs(nics, put string) Run {
	return ycsb("10", "zipf", put).With("server.nics="+nics, "pcie.links=1", "sim.ops=300000")
}

// sameCacheShare shrinks each NIC's DRAM, so that together they cache the share of the store that one NIC does.
func sameCacheShare(put string) func(*Lab, string) float64 {
	return func(l *Lab, nics string) float64 {
		size := l.Config(on("kvdirect")).NICDRAM.Size / hw.Bytes(number(nics)) / hw.MiB * hw.MiB
		return l.Run(manyNICs(nics, put).With("nicdram.size=" + size.String())).ThroughputMops
	}
}

const growingCache = "Each NIC adds 4 GiB of DRAM to a store that stays at 64 GiB, so ten cache most of it and each gets faster. " +
	"In the paper the PUT rate per NIC stays flat, as if each had a store of its own as large as one NIC's; it gives no size. " +
	"Fig 20's same-share series hold the cached share at 1/16, and are within tolerance."

func init() {
	uniform := ycsbThroughput("fig16a", "uniform", "uniform")
	uniform.Misses = []Miss{{Points: []string{"put100@15"}, Within: 0.25, Cause: "At 15 B a GET reads about 1.24 buckets. The model's PUT reads the same and writes one, 2.24 accesses in all. " +
		"The paper's PUT rate is exactly half its GET rate, as if every bucket read were also written."}}
	batched := ycsbLatency("fig17a", "with batching")
	batched.Misses = []Miss{
		{Points: []string{"put-longtail@62", "put-longtail-p95@62"}, Within: 0.5, Cause: "At this point memory and the network are both nearly full. " +
			"The closed loop needs a deep window to hold the peak, and operations queue about 1.5 us for the station. The paper does not say how deep its generator's was."},
		{Points: []string{"put-uniform-p5@5"}, Within: 0.45, Cause: "The model's fastest PUTs hit in NIC DRAM and leave in a packet that is about to close. " +
			"The paper's bar is the unbatched one plus exactly 1 us, which no wait for a batch would give to every operation."},
	}
	single := ycsbLatency("fig17b", "without batching", "network.batch=1")
	single.Misses = []Miss{{Points: []string{"put-uniform-p95@62", "put-uniform-p95@254", "put-longtail-p95@62", "put-longtail-p95@254"}, Within: 0.36, Cause: "Without batching the network binds, so nothing queues in the model's NIC and its tail is short. " +
		"The paper's PUT tails lie 1.6 to 2.8 us above its means at every size, from a source that it does not name and the model lacks."}}
	register(uniform, ycsbThroughput("fig16b", "long-tail", "zipf"), batched, single)

	nics := []string{"2", "6", "10"}
	register(&Exhibit{
		Name: "fig20", Title: "several NICs in one server", Groups: []string{"kvdirect"}, Class: Throughput,
		Notes: []string{"Each NIC has one PCIe link, and its own keys and part of the store. The load is long-tail pairs of 10 B, as Table 3 says."},
		Curves: []Curve{
			{Series: "get", Run: manyNICs("{x}", "0"), Field: "throughput_mops"},
			{Series: "put", Run: manyNICs("{x}", "1"), Field: "throughput_mops"},
			{Series: "get-same-share", More: nics, Derive: sameCacheShare("0")},
			{Series: "put-same-share", More: nics, Derive: sameCacheShare("1")},
		},
		Misses: []Miss{{Points: []string{"put@6", "put@10"}, Within: 0.6, Cause: growingCache}},
		Claims: []Claim{{Text: "The busiest of ten NICs has 1.5 times the mean load (within 15%)", Check: func(l *Lab) (bool, string) {
			r := l.Run(manyNICs("10", "0"))
			busiest := slices.Max(r.NICLoad) / (r.ThroughputMops / float64(len(r.NICLoad)))
			return near(busiest, 1.5, 0.15), fmt.Sprintf("%.2f times", busiest)
		}}},
	})

	table3 := &Exhibit{
		Name: "table3", Title: "KV-Direct among other systems", Groups: []string{"kvdirect"}, LogY: true,
		Notes: []string{
			"The caption says long-tail pairs of 10 B, but the cells repeat points of several figures, and each is run as in its figure: the PUT rate of one NIC on 5 B pairs, and the latencies on uniform keys without batching. " +
				"As repeats, they count in no headline mean. Other systems and all power figures are quoted.",
		},
		Curves: []Curve{
			{Series: "kvdirect-1nic-throughput", Only: []string{"get"}, Run: ycsb("10", "zipf", "0"), Field: "throughput_mops"},
			{Series: "kvdirect-1nic-throughput", Only: []string{"put"}, Run: ycsb("5", "zipf", "1"), Field: "throughput_mops"},
		},
		Misses: []Miss{{Points: []string{"kvdirect-10nic-throughput@put"}, Within: 0.6, Cause: "It repeats the ten-NIC PUT point of Fig 20, and misses for the same cause."}},
	}
	for _, op := range []struct{ name, put string }{{"get", "0"}, {"put", "1"}} {
		at := []string{op.name}
		table3.Curves = append(table3.Curves,
			Curve{Series: "kvdirect-1nic-latency", Only: at, Run: ycsb("5", "uniform", op.put).With("network.batch=1"), Field: "latency_us.mean"},
			Curve{Series: "kvdirect-10nic-throughput", Only: at, Run: manyNICs("10", op.put), Field: "throughput_mops"},
			Curve{Series: "kvdirect-10nic-latency", Only: at, Run: manyNICs("10", op.put).With("workload.distribution=uniform", "network.batch=1"), Field: "latency_us.mean"})
	}
	register(table3, &Exhibit{
		Name: "fig12", Title: "time to merge four billion slabs", Groups: []string{"kvdirect"},
		Notes: []string{"A measurement of the host's CPU, which is not simulated. Its one-core time is the source of host.merge_cost."},
	}, &Exhibit{
		Name: "table4", Title: "host memory with the NIC idle and busy", Groups: []string{"kvdirect"},
		Notes: []string{"A measurement of the host's CPUs, which are not simulated."},
	})
}

func ycsbThroughput(name, title, distribution string) *Exhibit {
	return &Exhibit{
		Name: name, Title: "YCSB throughput, " + title, Groups: []string{"kvdirect"}, Class: Throughput,
		Notes: []string{"The store is half full of pairs of one size. The inline threshold, index ratio and dispatch ratio are tuned for each run, as the authors did, by the one method that any run uses. The mixes of 5% and 50% PUT are predictions."},
		Curves: []Curve{
			{Series: "get", Run: ycsb("{x}", distribution, "0"), Field: "throughput_mops"},
			{Series: "put5", More: ycsbSizes, Run: ycsb("{x}", distribution, "0.05"), Field: "throughput_mops"},
			{Series: "put50", More: ycsbSizes, Run: ycsb("{x}", distribution, "0.5"), Field: "throughput_mops"},
			{Series: "put100", Run: ycsb("{x}", distribution, "1"), Field: "throughput_mops"},
		},
		Quick: []string{"get@62", "put100@62"},
	}
}

func ycsbLatency(name, title string, sets ...string) *Exhibit {
	e := &Exhibit{
		Name: name, Title: "YCSB latency " + title, Groups: []string{"kvdirect"}, Class: Latency,
		Notes: []string{"The set-up of Fig 16, at peak load: a closed loop that keeps just enough operations outstanding to hold the NIC at its peak. The paper does not say how many it kept. Its bars are taken as means."},
		Quick: []string{"get-uniform@62", "put-uniform@62"},
	}
	for _, field := range []struct{ suffix, name string }{{"", "mean"}, {"-p5", "p5"}, {"-p95", "p95"}} {
		for _, load := range [][3]string{{"get-uniform", "uniform", "0"}, {"get-longtail", "zipf", "0"}, {"put-uniform", "uniform", "1"}, {"put-longtail", "zipf", "1"}} {
			e.Curves = append(e.Curves, Curve{Series: load[0] + field.suffix, Run: ycsb("{x}", load[1], load[2]).With(sets...), Field: "latency_us." + field.name})
		}
	}
	return e
}
