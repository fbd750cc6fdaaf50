package kvproc

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/station"
	"github.com/kvdsim/kvdsim/internal/tap"
	"github.com/kvdsim/kvdsim/internal/wire"
	"github.com/kvdsim/kvdsim/kvproc/internal/allocator"
	"github.com/kvdsim/kvdsim/kvproc/internal/locks"
)

// op is one operation, from the decoder to its reply. As the owner of a slot it
// stays longer, to hold the value for forwarding and to write it back.
type op struct {
	// Fields that are used together lie together, and rare ones last, for the sake of this machine's cache.
	p      *pipeline
	access hw.Request
	trail  tap.Trail // nil unless a tracer follows it

	since hw.Time // when its present stage began
	// heldUntil is when a long reply has left the entry.
	heldUntil hw.Time
	hash      uint64
	peer      int
	stored    int // beats of the value store that value takes
	// parseCycles is 0 unless the decoder takes time for packets and shapes.
	parseCycles int

	// value is the key's value as this operation leaves it, if present is set.
	value       []byte
	present     bool
	writingBack bool
	// status and result are the reply.
	status wire.Code
	result []byte
	wrote  []written

	request wire.Item
	bytes   []byte // of the request's key and value
	small   [32]byte
	entry   station.Entry[*op]
	walk    hashtable.Walk

	fewWrites [2]written // backs wrote for most operations
	owner     *op        // whose value it is being forwarded
	// action and actsOn are the answer to a serve of its slot, while that is on its way.
	action station.Action
	actsOn *station.Entry[*op]
	locks  locks.Holder
	// changed and computed back value and result where those are not the table's or the request's bytes.
	changed, computed []byte
}

func (o *op) init() { o.entry.Op, o.bytes, o.wrote = o, o.small[:0], o.fewWrites[:0] }

// lap adds the time since the last lap to a stage's total.
func (o *op) lap(total *float64) {
	now := o.p.d.Now()
	*total += float64(now - o.since)
	o.since = now
}

var modes = [...]hashtable.Mode{
	station.Reads: hashtable.Get, station.Updates: hashtable.Modify,
	station.Writes: hashtable.Put, station.Removes: hashtable.Delete,
}

// issue sends o through the main pipeline.
func (o *op) issue() {
	o.lap(&o.p.stats.Live.Station)
	o.mark("pipeline")
	o.charge(o.p.loop)
	o.enter(modes[o.entry.Effect], o.request.Value)
}

// charge counts a fixed delay that lies ahead as pipeline time.
func (o *op) charge(delay hw.Time) {
	o.p.stats.Live.Pipeline += float64(delay)
	o.since += delay
}

func (o *op) enter(mode hashtable.Mode, value []byte) {
	o.walk.Start(&o.p.table, mode, o.request.Key, value, o.hash)
	if o.p.locks != nil {
		o.p.d.After(o.p.loop, (*locking)(o))
		return
	}
	o.prepareAccess(o.walk.Step()) // every walk starts by reading a bucket
	o.p.d.After(o.p.loop, (*dispatching)(o))
}

type (
	stepping     op
	allocRetry   op
	releaseRetry op
	answering    op
	wroteBack    op
)

// Fire drives the walk until it has to wait.
func (e *stepping) Fire() {
	o, w := (*op)(e), &e.walk
	for {
		switch need := w.Step(); need {
		case hashtable.Read, hashtable.Write:
			o.accessMemory(need)
			return
		case hashtable.Allocate:
			if stack := o.p.stacks[w.Class]; stack != nil {
				o.pass(stack, 1, (*allocRetry)(o))
				return
			}
			if !o.allocate() {
				o.mark("slab wait")
				return
			}
		case hashtable.Release:
			if stack := o.p.stacks[w.Class]; stack != nil {
				o.pass(stack, 1, (*releaseRetry)(o))
				return
			}
			if !o.p.slabs.Free(w.Class, w.Pointer, (*releaseRetry)(o)) {
				o.mark("slab wait")
				return
			}
		case hashtable.Lock:
			if !o.lockFurther() {
				return
			}
		case hashtable.NewValue:
			o.changed = append(o.changed[:0], w.Old...)
			w.Value = o.changed
			o.compute(w.Value, e)
			return
		default:
			o.walked()
			return
		}
	}
}

// compute applies the operation's function to value, and fires then when the engine is done.
func (o *op) compute(value []byte, then hw.Handler) {
	o.mark("function")
	done := o.apply(value)
	o.charge(done - o.p.d.Now())
	o.p.d.At(done, then)
}

func (o *op) allocate() bool {
	pointer, outcome := o.p.slabs.Take(o.walk.Class, (*allocRetry)(o))
	o.walk.Pointer, o.walk.Full = pointer, outcome == allocator.Full
	return outcome != allocator.Wait
}

func (e *allocRetry) Fire() {
	if (*op)(e).allocate() {
		(*stepping)(e).Fire()
	}
}

func (e *releaseRetry) Fire() {
	if e.p.slabs.Free(e.walk.Class, e.walk.Pointer, e) {
		(*stepping)(e).Fire()
	}
}

// walked works out the reply, and the value that the walk left.
func (o *op) walked() {
	if o.p.locks != nil {
		o.p.locks.Release(&o.locks)
	}
	if o.writingBack {
		if o.p.carriesAll {
			o.carry((*wroteBack)(o))
		} else {
			(*wroteBack)(o).Fire()
		}
		return
	}
	w := &o.walk
	o.value, o.present = w.Old, w.Found
	switch code := o.request.Code; {
	case w.Full:
		o.status = wire.Full
		if w.NoSlot {
			o.p.lastWithoutSlot = o.p.d.Now()
		}
	case code == wire.Put:
		o.status, o.value, o.present = wire.Done, w.Value, true
	case !w.Found:
		o.status = wire.Absent
	case code == wire.Get:
		o.status, o.result = wire.Value, w.Old
	case code == wire.Delete:
		o.status, o.present = wire.Done, false
	case o.entry.Effect == station.Updates:
		o.value = w.Value
	default:
		o.compute(w.Old, (*answering)(o))
		return
	}
	// An update that found its key has had its turn in the engine.
	if o.p.carriesAll && (o.entry.Effect != station.Updates || !w.Found) {
		o.carry((*answering)(o))
		return
	}
	(*answering)(o).Fire()
}

func (e *wroteBack) Fire() {
	e.writingBack = false
	(*op)(e).complete()
}

func (e *answering) Fire() {
	o := (*op)(e)
	o.lap(&o.p.stats.Live.Memory)
	o.reply()
	o.complete()
}
