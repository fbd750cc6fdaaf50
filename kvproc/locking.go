package kvproc

import (
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/hashtable"
)

// The events of a walk on an index that moves keys.
type (
	locking    op
	lockRetry  op
	restarting op
)

// Fire starts the walk once it has its key's buckets.
func (e *locking) Fire() {
	o, p := (*op)(e), e.p
	first, second := p.table.BucketsOf(o.hash)
	reads := !o.writingBack && modes[o.entry.Effect] == hashtable.Get
	if p.locks.Acquire(&o.locks, first, second, reads, e) {
		(*stepping)(o).Fire()
	} else {
		o.mark("lock wait")
	}
}

// lockFurther asks for the bucket that an insert wants to move a key to.
func (o *op) lockFurther() bool {
	if o.p.defects.Has(defect.UnlockedMove) || o.p.locks.Extend(&o.locks, o.walk.Bucket, (*lockRetry)(o), (*restarting)(o)) {
		return true
	}
	o.mark("lock wait")
	return false
}

func (e *lockRetry) Fire() {
	if (*op)(e).lockFurther() {
		(*stepping)(e).Fire()
	}
}

// Fire sends an insert that gave way through the main pipeline again.
func (e *restarting) Fire() { (*op)(e).enter(hashtable.Put, e.walk.Value) }
