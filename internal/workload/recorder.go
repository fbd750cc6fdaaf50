package workload

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/textfile"
)

const (
	// maxOps limits the operations that are read of a trace or a YCSB file, as sim.ops is limited.
	maxOps = 1_000_000_000
	// keyCost is the most memory that reading a trace takes per distinct key.
	keyCost = 128
)

const (
	// noSize is the size of a row that gives none.
	noSize = -1
	// unsized stands for workload.value_size in a recording, which so does not depend on it.
	unsized = MaxPairSize
)

// row is one record of a trace, in any format.
type row struct {
	kind Kind
	note note
	// Equal keys of two tables are two keys.
	table, key []byte
	// size is the value's, or noSize.
	keySize, size int64
	// partial says that a write may leave some of the old value, so that it is no smaller than that.
	partial bool
	// hit and missed are the outcome that the trace recorded. If it has none, presumed takes a new key to be there.
	hit, missed, presumed bool
	repeats               int64
	expires               bool
	// time is in seconds since the first row.
	time float64
}

type tracedKey struct {
	// first and now are sizes of the value, at the start and at the row being read. Either may be unsized.
	first, now uint32
	// largest is the largest size that the trace gives it.
	largest uint32
	size    uint8
	keyFlags
}

type keyFlags uint8

const (
	stored keyFlags = 1 << iota
	present
	// repaired says that the key's size is not the one in the trace.
	repaired
	// everUnsized says that the value has workload.value_size at some time.
	everUnsized
	// written says that an operation changes the value.
	written
)

func (f keyFlags) is(flag keyFlags) bool { return f&flag != 0 }

// hold gives the key a value of that size.
func (k *tracedKey) hold(size uint32) {
	k.now = size
	k.keyFlags |= present
	if size == unsized {
		k.keyFlags |= everUnsized
	} else {
		k.largest = max(k.largest, size)
	}
}

// errEnough ends the reading once the prefix is in.
var errEnough = errors.New("the rest of the trace is not needed")

// recorder turns rows into a recording. It follows which keys are present, so
// that it can tell where the replay will differ from the trace.
type recorder struct {
	*recording
	file    *textfile.File
	setting Setting
	numbers numbering
	clock   clock
	counts  [noteKinds]int64
	read    int64
	inTick  uint64
	// waiting is the rows whose keys are still to be looked up. That is done
	// a batch at a time, so that the host's cache misses overlap.
	waiting []waitingRow
	// failed is why a batch could not be recorded.
	failed error
}

const rowBatch = 64

// waitingRow is a row whose table and key are no longer valid.
type waitingRow struct {
	row
	hash   keyHash
	number uint32
}

// newRecorder returns a recorder, which keeps the rows' times only if timed is set.
func newRecorder(f *textfile.File, s Setting, timed bool) *recorder {
	r := &recorder{recording: &recording{tick: 1, notes: map[string]int64{}}, file: f, setting: s}
	if !timed {
		r.timeless = errors.New("the times were not read")
	}
	return r
}

// full reports whether the prefix is in.
func (r *recorder) full() bool { return r.setting.Prefix > 0 && r.ops >= r.setting.Prefix }

func (r *recorder) add(w *row) error {
	r.read++
	if r.read%(1<<16) == 0 && r.setting.Progress != nil {
		r.setting.Progress("reading the trace", r.done())
	}
	switch prefix := r.setting.Prefix; {
	case w.repeats == 0:
		r.counts[noteNoCount]++
		return nil
	case r.full():
		return errEnough
	case prefix > 0 && w.repeats > prefix-r.ops:
		w.repeats, r.cut = prefix-r.ops, true
	case prefix == 0 && w.repeats > maxOps-r.ops:
		return fmt.Errorf("the trace has more than the limit of %d operations; set sim.ops to replay the first of them", maxOps)
	}
	r.ops += w.repeats
	if r.timeless == nil {
		r.stamp(w)
	}
	r.waiting = append(r.waiting, waitingRow{row: *w, hash: r.numbers.expect(w.table, w.key)})
	if len(r.waiting) < rowBatch {
		return nil
	}
	r.failed = r.flush()
	return r.failed
}

// flush records the rows that wait.
func (r *recorder) flush() (err error) {
	rows := r.waiting
	r.waiting = r.waiting[:0]
	for i := range rows {
		w := &rows[i]
		if w.number, err = r.number(w); err != nil {
			return err
		}
		mem.Prefetch(r.keys.At(w.number))
	}
	for i := range rows {
		w := &rows[i]
		k := r.keys.At(w.number)
		r.follow(k, &w.row)
		r.move(k.now, &w.row)
		r.rows.addRow(keptRow{key: w.number, size: k.now, kind: w.kind, repeats: uint64(w.repeats)})
	}
	return cmp.Or(r.rows.err, r.ticks.err)
}

// move counts the values, of that size, that a row's operations carry.
func (r *recorder) move(size uint32, w *row) {
	moved, sent, amount := &r.movedBytes, &r.writtenBytes, w.repeats*int64(size)
	if size == unsized {
		moved, sent, amount = &r.movedUnsized, &r.writtenUnsized, w.repeats
	}
	*moved += amount
	if w.kind == Put || w.kind == Swap {
		*sent += amount
	}
}

func (r *recorder) done() float64 {
	if r.setting.Prefix == 0 {
		return r.file.Done()
	}
	return max(r.file.Done(), float64(r.ops)/float64(r.setting.Prefix))
}

// number returns the number of a row's key, and adds the key if it is new.
func (r *recorder) number(w *waitingRow) (uint32, error) {
	number, err := r.numbers.of(w.hash)
	if err != nil || number < r.keys.Len() {
		return number, err
	}
	if limit := r.setting.MemoryLimit; limit > 0 && hw.Bytes(number)*keyCost > limit {
		return 0, fmt.Errorf("over %d distinct keys need more memory than sim.memory_limit or this machine allows, %v; "+
			"set sim.ops to replay only the start of the trace", number, limit)
	}
	*r.keys.At(r.keys.Add()) = r.newKey(number, &w.row)
	return number, nil
}

func (r *recorder) newKey(number uint32, w *row) tracedKey {
	size := min(max(w.keySize, int64(KeySizeFor(uint64(number)+1))), MaxKeySize)
	r.count(noteKeyPadded, size > w.keySize, 1)
	r.count(noteKeyCut, size < w.keySize, 1)
	k := tracedKey{size: uint8(size)}
	if size != w.keySize {
		k.keyFlags |= repaired
	}
	if w.presumed || w.hit && w.kind != Put && w.kind != Delete {
		k.first = k.fit(w.size)
		k.hold(k.first)
		k.keyFlags |= stored
	}
	return k
}

// fit returns a row's size, cut to what a pair may have.
func (k *tracedKey) fit(size int64) uint32 {
	if size == noSize {
		return unsized
	}
	return uint32(min(size, MaxPairSize-int64(k.size)))
}

// follow applies a row to its key, and counts what the replay will not do as the trace did.
func (r *recorder) follow(k *tracedKey, w *row) {
	size, there := k.fit(w.size), k.is(present)
	r.counts[w.note] += w.repeats
	r.count(noteValueCut, int64(size) < w.size, w.repeats)
	r.count(noteKeyResized, w.keySize != int64(k.size) && !k.is(repaired), w.repeats)
	if size != unsized && (size > 0 || w.kind == Put) {
		r.sizedRows, r.sizedBytes = r.sizedRows+1, r.sizedBytes+int64(size)
	}
	if w.kind != Get && w.kind != Delete {
		k.keyFlags |= written
	}
	switch w.kind {
	case Get:
		r.gets += w.repeats
		r.count(noteAbsent, !there, w.repeats)
		r.count(noteLostHit, !there && w.hit, w.repeats)
		r.count(noteKept, there && w.missed, w.repeats)
		r.count(noteResized, there && w.hit && size != k.now && size != unsized, w.repeats)
	case Put:
		r.count(noteEmpty, size == 0, w.repeats)
		r.count(noteTTL, w.expires, w.repeats)
		if keeps := size == unsized || w.partial && k.now > size; !there || !keeps {
			k.hold(size)
		}
	case Delete:
		k.now = 0
		k.keyFlags &^= present
	}
}

func (r *recorder) warn(text string) {
	if text = "workload.trace: " + r.file.Name + ": " + text; !slices.Contains(r.warnings, text) {
		r.warnings = append(r.warnings, text)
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

// finish completes the recording, given the error that ended the reading.
func (r *recorder) finish(err error) error {
	defer r.numbers.free()
	if r.failed != nil || err != nil && !r.full() { // what follows the prefix may be anything
		return err
	}
	if err := r.flush(); err != nil {
		return textfile.Named(r.file.Name, err)
	}
	r.cut = r.cut || err != nil
	r.endTick()
	for n, count := range r.counts {
		if note(n) != exact && count > 0 {
			r.notes[noteNames[n]] = count
		}
	}
	for i := range r.keys.Len() {
		if r.keys.At(i).is(everUnsized) {
			r.format.UnsizedKeys++
		}
	}
	if columns := r.format.Columns; r.format.Name == formatList && r.sizedRows == 0 {
		r.format.Columns = columns[:len(columns)-1] // the size, which no row turned out to have
	}
	const manyLostHits = 0.01
	if lost := r.counts[noteLostHit]; float64(lost) > manyLostHits*float64(r.gets) {
		r.lostHits = []string{fmt.Sprintf("workload.trace: %s: %d of its %d GETs are recorded as hits but replayed as absent, since it lacks "+
			"the writes that stored their keys; an absent GET is less work than a hit", r.file.Name, lost, r.gets)}
	}
	if r.ops == 0 {
		return fmt.Errorf("%s: holds no requests", r.file.Name)
	}
	return cmp.Or(r.rows.err, r.ticks.err)
}
