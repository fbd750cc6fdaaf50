package cli

import (
	"cmp"
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/study"
	"github.com/kvdsim/kvdsim/internal/sweep"
)

// runSeeds is the run command with --seeds.
func runSeeds(c *cli.Context, config *experiment.Config) error {
	n, err := readSeeds(c)
	if err != nil {
		return err
	}
	for _, flag := range append(traceFlags(), &cli.StringFlag{Name: "history"}) {
		if name := flag.Names()[0]; c.IsSet(name) {
			return fmt.Errorf("--%s records one run, so it can't go with --seeds", name)
		}
	}
	bar, start := newProgress(), time.Now()
	repeated, err := study.Repeat(c.Context, config, n, sweep.Workers{Progress: bar.update})
	bar.clear()
	if err != nil {
		return err
	}
	if c.Bool("json") {
		err = writeJSON(c.App.Writer, repeated)
	} else {
		writeResult(c, config, repeated.Result)
		writeItems(c.App.Writer, counted(int64(n), "seed"), 2, spreadItems(&repeated.Seeds)...)
	}
	finishRun(c, repeated.Result, time.Since(start))
	return cmp.Or(err, repeated.Check())
}

func spreadItems(s *study.Spread) []string {
	if s.Latency["mean"].Mean == 0 && s.AccessesPerOp.Mean > 0 {
		return []string{fmt.Sprintf("%v accesses per op", s.AccessesPerOp), "with a 95% interval"}
	}
	return []string{fmt.Sprintf("%v Mops", s.ThroughputMops), fmt.Sprintf("p50 %v us", s.Latency["p50"]), fmt.Sprintf("p99 %v us", s.Latency["p99"]), "with 95% intervals"}
}
