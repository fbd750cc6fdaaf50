package core

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/rtl"
)

// tiny is a store in which keys share buckets, slots and cache sets all the time. The checkers audit its slabs.
const tiny = "sim.scale=1 host.memory=256KiB nicdram.size=16KiB nicdram.dispatch_ratio=0.5 check.protocols=true " +
	"sim.measure=whole workload.window=500 "

const everyOperation = "sim.ops=4000 workload.put=0.35 workload.delete=0.15 workload.update=0.2 "

// workouts are short runs on the tiny store. A user's workload may be all GETs of one size, which leaves
// most of a replaced module untried. These have every operation, the sizes at each boundary, and a full store.
var workouts = []string{
	everyOperation + "workload.key_size=2B workload.kv_size=2+3+5+11+27+50 workload.put_size=2+4+6+10+31+50+51 " +
		"workload.keys=300 workload.skew=0.7 kvproc.inline_threshold=50B kvproc.hash_index_ratio=0.004",
	everyOperation + "workload.key_size=8B workload.kv_size=10+30+31+62+63+126+255 workload.put_size=8+20+45+62+127+254+255+510 " +
		"workload.keys=300 workload.skew=0 kvproc.inline_threshold=12B kvproc.hash_index_ratio=0.004 network.echo_puts=true nicdram.protect_metadata=true",
	everyOperation + "workload.key_size=56B workload.kv_size=57+62+190 workload.put_size=56+59+62+63+184+510 " +
		"workload.keys=20 workload.skew=0 kvproc.inline_threshold=0B kvproc.hash_index_ratio=0.02 workload.update_returns=false network.batch=7",
	// PUTs keep the size here, so most operations are forwarded.
	"sim.ops=4000 workload.put=0.2 workload.delete=0.01 workload.update=0.4 workload.key_size=23B workload.kv_size=27+40+200 " +
		"workload.keys=20 workload.skew=0.7 kvproc.inline_threshold=50B kvproc.hash_index_ratio=0.02 network.batch=1",
	// 600 pairs of 510 B are more than 256 KiB.
	"sim.ops=6000 workload.put=0.6 workload.delete=0.05 workload.kv_size=60B workload.put_size=10B:1+100B:1+510B:8 " +
		"workload.keys=900 workload.distribution=uniform kvproc.inline_threshold=20B kvproc.hash_index_ratio=0.02 host.daemon_period=1us",
}

// workOut runs the workouts with the sizes and the seed of c. It returns how many operations were answered rightly.
func (p *Program) workOut(ctx context.Context, c *experiment.Config, opts harness.Options) (ops int64, err error) {
	own := fmt.Sprintf(" kvproc.max_in_flight=%d kvproc.station_slots=%d nicdram.pending_lines=%d kvproc.slab_stack=%d kvproc.slab_batch=%d seed=%d",
		c.KVProc.MaxInFlight, c.KVProc.StationSlots, c.NICDRAM.PendingLines, c.KVProc.SlabStack, c.KVProc.SlabBatch, c.Seed)
	for i, workout := range workouts {
		opts.Report("workouts", int64(i), int64(len(workouts)))
		sets := strings.Fields(tiny + workout + own)
		config, err := experiment.Of(configs.Load(Preset, sets...))
		if err != nil {
			return 0, err
		}
		r, _, err := p.Run(ctx, config, harness.Options{})
		if err = blame(err); err == nil && r.WrongAnswers > 0 {
			err = wrongAnswers(r)
		}
		if f, ok := errors.AsType[*rtl.Failure](err); ok {
			f.Message += fmt.Sprintf(", in workout %d; it is the preset %s with --set %s", i+1, Preset, strings.Join(sets, " --set "))
		}
		if err != nil {
			return 0, err
		}
		ops += r.Ops
	}
	return ops, nil
}
