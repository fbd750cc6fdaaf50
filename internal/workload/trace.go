package workload

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"sync"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/textfile"
)

// latestOp keeps the times of a paced replay, and sums of them, inside an int64.
const latestOp = 1 << 60

// recording is a trace that has been checked, with its keys numbered in order of first use.
type recording struct {
	keys mem.List[tracedKey]
	ops  int64
	// rows holds kind and key, value size, and repeats; ticks holds, for each
	// timestamp, the bits of its seconds since the first, and its operations.
	rows, ticks spool
	// seconds is the last timestamp less the first, and tick their resolution, or 0 if it is fine.
	seconds, tick float64
	// timeless says why the timestamps can't be used, if they can't.
	timeless error
	reversed int64
	// cut says that the file goes on after these operations.
	cut bool

	format             Format
	notes              map[string]int64
	warnings, lostHits []string
	// The operations move movedBytes of values, and movedUnsized values of workload.value_size.
	movedBytes, movedUnsized int64
	gets                     int64
	// writtenBytes and writtenUnsized are the parts of those that requests carry.
	writtenBytes, writtenUnsized int64
	// sizedRows give sizes that add up to sizedBytes. usualSize, if set, is what the format's values have otherwise.
	sizedRows, sizedBytes, usualSize int64
}

// autoValueSize returns what workload.value_size is if it is "auto".
func (r *recording) autoValueSize() hw.Bytes {
	size := cmp.Or(r.usualSize, ycsbFieldLength)
	if r.sizedRows > 0 {
		size = (r.sizedBytes + r.sizedRows/2) / r.sizedRows
	}
	return hw.Bytes(min(size, MaxPairSize))
}

func (r *recording) close() error {
	r.keys.Free()
	return errors.Join(r.rows.close(), r.ticks.close())
}

// piped keeps the traces that came through a pipe, which can be read only once.
var piped struct {
	sync.Mutex
	byName map[string]*recording
}

func openTrace(c *Config, s Setting) (Source, error) {
	t := &trace{speedup: c.TraceSpeedup}
	var err error
	if c.Piped() {
		t.shared = true
		t.recording, err = readOnce(c.Trace, s)
	} else {
		t.recording, err = readTrace(c.Trace, s, t.Paced())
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
	t.settle(c)
	return t, nil
}

// settle writes into c what the trace decides. A stored result has those values already.
func (t *trace) settle(c *Config) {
	keys := int64(t.keys.Len())
	if c.Keys.Or(keys) != keys {
		t.overruled = append(t.overruled, fmt.Sprintf("workload.keys has no effect, since the trace has its own %d keys", keys))
	}
	c.Keys = hw.Fixed(keys)
	if t.format.UnsizedKeys > 0 {
		c.ValueSize = hw.Fixed(c.ValueSize.Or(t.autoValueSize()))
	} else if c.ValueSize.Given {
		t.overruled = append(t.overruled, "workload.value_size has no effect, since the trace gives the size of every value")
	}
	t.valueSize = int(c.ValueSize.Value)
}

// Piped reports whether the trace can be read only once.
func (c *Config) Piped() bool {
	info, missing := os.Stat(c.Trace)
	return c.Trace == textfile.Stdin || missing == nil && !info.Mode().IsRegular()
}

func readOnce(name string, s Setting) (*recording, error) {
	piped.Lock()
	defer piped.Unlock()
	if piped.byName[name] == nil {
		r, err := readTrace(name, s, true)
		if err != nil {
			return nil, err
		}
		if piped.byName == nil {
			piped.byName = map[string]*recording{}
		}
		piped.byName[name] = r
	}
	r := piped.byName[name]
	if r.cut && (s.Prefix == 0 || s.Prefix > r.ops) {
		return nil, fmt.Errorf("%s can be read only once, and an earlier run took just %d operations of it; save it to a file first", textfile.DisplayName(name), r.ops)
	}
	return r, nil
}

func readTrace(name string, s Setting, timed bool) (*recording, error) {
	f, err := textfile.Open(cmp.Or(s.Context, context.Background()), name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	r := newRecorder(f, s, timed)
	if err := r.finish(readRows(f, r)); err != nil {
		return nil, errors.Join(err, r.close())
	}
	return r.recording, nil
}

// trace replays a recording.
type trace struct {
	*recording
	speedup float64
	shared  bool
	// valueSize stands in for the sizes that the trace lacks.
	valueSize int
	// overruled has a warning for each key that the trace decides in the user's place.
	overruled []string
}

// Description is what a run should say about its trace.
type Description struct {
	Format *Format
	// Overruled warns of keys that the trace leaves without effect, LostHits of
	// recorded hits that the replay will miss, and Warnings of anything else.
	Overruled, LostHits, Warnings []string
}

// Describe describes a trace. For another workload it returns nothing.
func Describe(s Source) Description {
	t, ok := s.(*trace)
	if !ok {
		return Description{}
	}
	format := t.format // a copy, so that a result does not keep the recording
	return Description{Format: &format, Overruled: t.overruled, LostHits: t.lostHits, Warnings: t.warnings}
}

// ValueBytes returns the size of the values that all the operations read or write, and of those that they write.
func (t *trace) ValueBytes() (moved, written int64) {
	return t.movedBytes + t.movedUnsized*int64(t.valueSize), t.writtenBytes + t.writtenUnsized*int64(t.valueSize)
}

// Writes reports whether an operation changes the key's value.
func (t *trace) Writes(key uint64) bool { return t.keys.At(uint32(key)).is(written) }

func (t *trace) sizeOf(keySize uint8, size uint32) int {
	if size == unsized {
		return min(t.valueSize, MaxPairSize-int(keySize))
	}
	return int(size)
}

func (t *trace) Keys() uint64 { return uint64(t.keys.Len()) }
func (t *trace) Len() int64   { return t.ops }
func (t *trace) Gets() int64  { return t.gets }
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
	k := t.keys.At(uint32(key))
	p := Pair{KeySize: int(k.size), ValueSize: t.sizeOf(k.size, k.first), Largest: int(k.largest), Stored: k.is(stored)}
	if k.is(everUnsized) {
		p.Largest = max(p.Largest, t.sizeOf(k.size, unsized))
	}
	return p
}

func (t *trace) Stream(string) Stream {
	return &replay{trace: t, left: t.ops, unread: t.ops, rows: t.rows.reader(), ticks: t.ticks.reader()}
}
