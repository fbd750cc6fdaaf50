package cli

import (
	"fmt"
	"io"

	"github.com/kvdsim/kvdsim/internal/bench"
)

// rackSummary, if set, prints the lines that a rack adds to the summary: at most 6, of 80 columns.
var rackSummary func(w io.Writer, r *bench.Result)

func writeSummary(w io.Writer, r *bench.Result) {
	fmt.Fprintf(w, "Throughput  %.4g Mops\nLatency     %.3g us mean, %.3g p99\nBound by    %s\n", r.ThroughputMops, r.Latency.Mean, r.Latency.P99, r.Bottleneck)
	if r.Config.Sim.Target == "rack" && rackSummary != nil {
		rackSummary(w, r)
	}
}
