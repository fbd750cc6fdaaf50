package workload

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"os"
	"sync"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/textfile"
)

// latestOp keeps the times of a paced replay, and sums of them, inside an int64.
const latestOp = 1 << 60

// recording is a trace that has been checked, with its keys numbered in order of first use.
type recording struct {
	keys []tracedKey
	ops  int64
	// rows holds kind and key, value size, and repeats; ticks holds, for each
	// timestamp, the bits of its seconds since the first, and its operations.
	rows, ticks spool
	// seconds is the last timestamp less the first, and tick their resolution, or 0 if it is fine.
	seconds, tick float64
	// timeless says why the timestamps can't be used, if they can't.
	timeless error
	reversed int64
	notes    map[string]int64
}

func (r *recording) close() error { return errors.Join(r.rows.close(), r.ticks.close()) }

// piped keeps the traces that came through a pipe, which can be read only once.
var piped struct {
	sync.Mutex
	byName map[string]*recording
}

func openTrace(c *Config, s Setting) (Source, error) {
	t := &trace{speedup: c.TraceSpeedup}
	var err error
	if info, missing := os.Stat(c.Trace); c.Trace == textfile.Stdin || missing == nil && !info.Mode().IsRegular() {
		t.shared = true
		t.recording, err = readOnce(c.Trace, s)
	} else {
		t.recording, err = readTrace(c.Trace, s)
	}
	if err != nil {
		return nil, err
	}
	if t.Paced() && t.timeless != nil {
		err = errs.BadKey("workload.trace_speedup", "%v", t.timeless)
	} else if t.Paced() && (t.seconds+max(t.tick, 1))*float64(hw.Second)/t.speedup >= latestOp {
		err = errs.BadKey("workload.trace_speedup", "the trace spans %.6g s, and a replay may last at most 13 days; raise the speed-up", t.seconds+t.tick)
	}
	if err != nil {
		return nil, errors.Join(err, t.Close())
	}
	c.Keys = hw.Fixed(int64(len(t.keys)))
	return t, nil
}

func readOnce(name string, s Setting) (*recording, error) {
	piped.Lock()
	defer piped.Unlock()
	if piped.byName[name] == nil {
		r, err := readTrace(name, s)
		if err != nil {
			return nil, err
		}
		if piped.byName == nil {
			piped.byName = map[string]*recording{}
		}
		piped.byName[name] = r
	}
	return piped.byName[name], nil
}

func readTrace(name string, s Setting) (*recording, error) {
	f, err := textfile.Open(cmp.Or(s.Context, context.Background()), name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	r := newRecorder(f, s)
	if f.Binary() {
		err = readOracle(f, r)
	} else {
		err = readCSV(f, r)
	}
	if err = cmp.Or(err, r.finish()); err != nil {
		return nil, errors.Join(err, r.close())
	}
	return r.recording, nil
}

// trace replays a recording.
type trace struct {
	*recording
	speedup float64
	shared  bool
}

func (t *trace) Keys() uint64 { return uint64(len(t.keys)) }
func (t *trace) Len() int64   { return t.ops }
func (t *trace) Paced() bool  { return t.speedup > 0 }

func (t *trace) Notes() map[string]int64 {
	notes := maps.Clone(t.notes)
	if t.Paced() && t.reversed > 0 {
		notes["times_out_of_order"] = t.reversed
	}
	return notes
}

func (t *trace) Close() error {
	if t.shared {
		return nil
	}
	return t.close()
}

func (t *trace) Pair(key uint64) Pair {
	k := &t.keys[key]
	return Pair{KeySize: int(k.size), ValueSize: int(k.first), Largest: int(k.largest), Stored: k.stored}
}

func (t *trace) Stream(string) Stream {
	return &replay{trace: t, left: t.ops, rows: t.rows.reader(), ticks: t.ticks.reader()}
}
