package kvdirect

import "github.com/kvdsim/kvdsim/internal/paper"

var ycsbSizes = []string{"5", "15", "62", "254"}

// ycsb is the paper's system benchmark (section 5.2): a store half full of pairs of one size.
func ycsb(size, distribution, put string) paper.Run {
	return paper.On("kvdirect", "workload.kv_size="+size+"B", "workload.distribution="+distribution, "workload.put="+put, "sim.ops=200000")
}

// manyNICs is the set-up of Fig 20.
func manyNICs(nics, put string) paper.Run {
	return ycsb("10", "zipf", put).With("server.nics="+nics, "pcie.links=1", "sim.ops=300000")
}
