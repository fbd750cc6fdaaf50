package workload

import (
	"cmp"
	"fmt"
	"math"

	"github.com/zeebo/xxh3"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/textfile"
)

const (
	// maxOps limits the operations of a trace or a YCSB file, as sim.ops is limited.
	maxOps = 1_000_000_000
	// keyCost is the most memory that reading a trace takes per distinct key.
	keyCost = 128
)

// note is something that a replay approximates or repairs. docs/workloads.md explains each.
type note uint8

const (
	exact note = iota
	noteConditional
	noteAppend
	noteCounter
	noteLease
	noteTTL
	noteAbsent
	noteKept
	noteResized
	noteEmpty
	noteComma
	noteKeyPadded
	noteKeyCut
	noteKeyResized
	noteValueCut
	noteNoCount
	noteTruncated
	noteKinds
)

var noteNames = [noteKinds]string{
	noteConditional: "conditional_writes", noteAppend: "appends", noteCounter: "counter_ops", noteLease: "leases", noteTTL: "ttls_ignored",
	noteAbsent: "absent_gets", noteKept: "misses_that_hit", noteResized: "gets_of_other_size", noteEmpty: "empty_values",
	noteComma: "keys_with_commas", noteKeyPadded: "keys_padded", noteKeyCut: "keys_cut", noteKeyResized: "keys_of_other_size",
	noteValueCut: "values_cut", noteNoCount: "rows_with_count_0", noteTruncated: "truncated_records",
}

// row is one record of a trace, in any format.
type row struct {
	kind Kind
	note note
	key  []byte
	// size is the value's. A read may leave it and its outcome unsaid.
	keySize, size int64
	hit, missed   bool
	repeats       int64
	expires       bool
	// time is in seconds since the first row.
	time float64
}

type tracedKey struct {
	// first and largest are sizes of the value; now is that at the row being read.
	first, largest, now uint32
	size                uint8
	stored, present     bool
	// repaired says that size is not the one in the trace.
	repaired bool
}

// recorder turns rows into a recording. It follows which keys are present, so
// that it can tell where the replay will differ from the trace.
type recorder struct {
	*recording
	file    *textfile.File
	setting Setting
	// numbers finds a key by a 128-bit hash, so that its length costs no memory.
	numbers map[xxh3.Uint128]uint32
	counts  [noteKinds]int64
	read    int64
	inTick  uint64
}

func newRecorder(f *textfile.File, s Setting) *recorder {
	return &recorder{recording: &recording{tick: 1, notes: map[string]int64{}}, file: f, setting: s, numbers: map[xxh3.Uint128]uint32{}}
}

func (r *recorder) add(w *row) error {
	r.read++
	if r.read%(1<<16) == 0 && r.setting.Progress != nil {
		r.setting.Progress("reading the trace", r.file.Done())
	}
	if w.repeats == 0 {
		r.counts[noteNoCount]++
		return nil
	}
	r.ops += w.repeats
	if r.ops > maxOps {
		return fmt.Errorf("the trace has more than the limit of %d operations", maxOps)
	}
	hash := xxh3.Hash128(w.key)
	number, known := r.numbers[hash]
	if !known {
		if limit := r.setting.MemoryLimit; limit > 0 && hw.Bytes(len(r.keys))*keyCost > limit {
			return fmt.Errorf("over %d distinct keys need more than sim.memory_limit, %v", len(r.keys), limit)
		}
		number = uint32(len(r.keys))
		r.numbers[hash], r.keys = number, append(r.keys, r.newKey(w))
	}
	k := &r.keys[number]
	r.follow(k, w)
	r.rows.add(uint64(number)*uint64(Kinds)+uint64(w.kind), uint64(k.now), uint64(w.repeats))
	r.stamp(w)
	return cmp.Or(r.rows.err, r.ticks.err)
}

func (r *recorder) newKey(w *row) tracedKey {
	size := min(max(w.keySize, int64(KeySizeFor(uint64(len(r.keys))+1))), MaxKeySize)
	r.count(noteKeyPadded, size > w.keySize, 1)
	r.count(noteKeyCut, size < w.keySize, 1)
	k := tracedKey{size: uint8(size), repaired: size != w.keySize}
	if w.hit && (w.kind == Get || w.kind == Update) {
		k.stored, k.present = true, true
		k.first = uint32(min(w.size, MaxPairSize-size))
		k.now, k.largest = k.first, k.first
	}
	return k
}

// follow applies a row to its key, and counts what the replay will not do as the trace did.
func (r *recorder) follow(k *tracedKey, w *row) {
	size := uint32(min(w.size, MaxPairSize-int64(k.size)))
	r.counts[w.note] += w.repeats
	r.count(noteValueCut, int64(size) < w.size, w.repeats)
	r.count(noteKeyResized, w.keySize != int64(k.size) && !k.repaired, w.repeats)
	switch w.kind {
	case Get:
		r.count(noteAbsent, !k.present, w.repeats)
		r.count(noteKept, k.present && w.missed, w.repeats)
		r.count(noteResized, k.present && w.hit && size != k.now, w.repeats)
	case Put:
		r.count(noteEmpty, size == 0, w.repeats)
		r.count(noteTTL, w.expires, w.repeats)
		k.present, k.now, k.largest = true, size, max(k.largest, size)
	case Delete:
		k.present, k.now = false, 0
	}
}

func (r *recorder) count(n note, happened bool, times int64) {
	if happened {
		r.counts[n] += times
	}
}

// stamp adds a row to the current timestamp, or starts the next. Time never runs back.
func (r *recorder) stamp(w *row) {
	if w.time < r.seconds {
		r.reversed += w.repeats
	} else if w.time > r.seconds {
		r.endTick()
		r.seconds = w.time
	}
	r.inTick += uint64(w.repeats)
}

func (r *recorder) endTick() {
	if r.inTick > 0 {
		r.ticks.add(math.Float64bits(r.seconds), r.inTick)
	}
	r.inTick = 0
}

func (r *recorder) finish() error {
	r.endTick()
	for n, count := range r.counts {
		if note(n) != exact && count > 0 {
			r.notes[noteNames[n]] = count
		}
	}
	if r.ops == 0 {
		return fmt.Errorf("%s: holds no requests", r.file.Name)
	}
	return r.ticks.err
}
