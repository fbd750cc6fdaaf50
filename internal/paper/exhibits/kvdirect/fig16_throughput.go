package kvdirect

import "github.com/kvdsim/kvdsim/internal/paper"

func init() {
	uniform := ycsbThroughput("fig16a", "uniform", "uniform")
	uniform.Misses = []paper.Miss{{
		Points: []string{"put100@15"},
		Within: 0.25,
		Cause: "At 15 B a GET reads about 1.24 buckets. The model's PUT reads the same and writes one, 2.24 accesses in all. " +
			"The paper's PUT rate is exactly half its GET rate, as if every bucket read were also written.",
	}}
	add(uniform, ycsbThroughput("fig16b", "long-tail", "zipf"))
}

func ycsbThroughput(name, title, distribution string) *paper.Exhibit {
	return &paper.Exhibit{
		Name: name, Title: "YCSB throughput, " + title, Groups: []string{"kvdirect"}, Class: paper.Throughput,
		Notes: []string{"The store is half full of pairs of one size. The inline threshold, index ratio and dispatch ratio are " +
			"tuned for each run, as the authors did, by the one method that any run uses. The mixes of 5% and 50% PUT are predictions."},
		Curves: []paper.Curve{
			{Series: "get", Run: ycsb("{x}", distribution, "0"), Field: "throughput_mops"},
			{Series: "put5", More: ycsbSizes, Run: ycsb("{x}", distribution, "0.05"), Field: "throughput_mops"},
			{Series: "put50", More: ycsbSizes, Run: ycsb("{x}", distribution, "0.5"), Field: "throughput_mops"},
			{Series: "put100", Run: ycsb("{x}", distribution, "1"), Field: "throughput_mops"},
		},
		Quick: []string{"get@62", "put100@62"},
	}
}
