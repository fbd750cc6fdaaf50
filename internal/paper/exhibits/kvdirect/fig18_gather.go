package kvdirect

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() {
	e := &paper.Exhibit{
		Name: "fig18", Title: "scatter-gather by the host's cores", Groups: []string{"kvdirect"},
		Notes: []string{
			"One link, and 256 transfers to a doorbell. A core's cost per access and per byte were fitted on the one-core bars; " +
				"the other bars follow from them and from the link.",
		},
		Quick: []string{"read-4core@64", "write-1core@64"},
	}
	transfers := paper.On("dma", "dma.size={x}B", "sim.ops=100000")
	for _, op := range []string{"read", "write"} {
		bypass := transfers.With("dma.op=" + op)
		e.Curves = append(e.Curves, paper.Curve{Series: op + "-cpu-bypass", Run: bypass, Field: "throughput_mops"})
		for cores := 1; cores <= 4; cores++ {
			e.Curves = append(e.Curves, paper.Curve{
				Series: fmt.Sprintf("%s-%dcore", op, cores), Run: bypass.With(fmt.Sprint("dma.gather_cores=", cores)),
				Field: "throughput_mops", More: []string{"64", "256", "512"},
			})
		}
	}
	e.Claims = []paper.Claim{{
		Text: "Gathering makes small reads up to 79% faster (within 10 points)",
		Check: func(l *paper.Lab) (bool, string) {
			gain := l.Value("read-4core", "64")/l.Value("read-cpu-bypass", "64") - 1
			return gain > 0.69 && gain < 0.89, paper.Percent(gain) + " at 64 B on four cores"
		},
	}, {
		Text: "A gathered access takes about 20 us (within 20%)",
		Check: func(l *paper.Lab) (bool, string) {
			us := l.Run(transfers.With("dma.op=read", "dma.gather_cores=4").At("64")).Latency.Mean
			return us > 16 && us < 24, fmt.Sprintf("%.1f us at 64 B, with two batches to a core", us)
		},
	}}
	add(e)
}
