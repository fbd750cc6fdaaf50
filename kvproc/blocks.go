package kvproc

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// blocks is the logic that the walks of all pipelines pass on their way to memory and
// to the slabs, where the table [timing] gives it cycles. An ideal block is nil.
type blocks struct {
	dispatcher *board.Block
	stacks     [slab.Classes]*board.Block
}

func newBlocks(d *hw.Domain, t board.Timing) blocks {
	b := blocks{dispatcher: board.NewBlock(d, t.DispatcherLatency, t.DispatcherInterval)}
	for class := range b.stacks {
		b.stacks[class] = board.NewBlock(d, t.SlabLatency, t.SlabInterval)
	}
	return b
}

// pass sends n transactions through a block, and fires then when they are answered.
func (o *op) pass(block *board.Block, n int, then hw.Handler) {
	done := block.Pass(n)
	if !o.writingBack {
		o.charge(done - o.p.d.Now())
	}
	o.p.d.At(done, then)
}

type (
	searching   op
	dispatching op
	submitting  op
)

// accessMemory makes the walk's read or write. The bucket logic edits a bucket before it is written.
func (o *op) accessMemory(need hashtable.Need) {
	o.prepareAccess(need)
	if o.p.bucket != nil && o.walk.OfBucket && o.access.Write {
		o.pass(o.p.bucket, 1, (*dispatching)(o))
		return
	}
	(*dispatching)(o).Fire()
}

// prepareAccess fills in the request for it. The bucket logic searches a bucket after it is read.
func (o *op) prepareAccess(need hashtable.Need) {
	w, r := &o.walk, &o.access
	r.Addr, r.Data, r.Write, r.Done = w.Addr, w.Data, need == hashtable.Write, (*stepping)(o)
	if o.p.bucket != nil && w.OfBucket && !r.Write {
		r.Done = (*searching)(o)
	}
}

func (e *searching) Fire() { (*op)(e).pass(e.p.bucket, 1, (*stepping)(e)) }

func (e *dispatching) Fire() {
	queued := e.access.Write && e.p.queuesWrites
	if e.p.dispatcher == nil && !queued {
		(*submitting)(e).Fire()
		return
	}
	lines := (int(e.access.Addr%hw.LineSize) + len(e.access.Data) + hw.LineSize - 1) / hw.LineSize
	if queued {
		(*op)(e).queueWrite(lines)
		return
	}
	(*op)(e).pass(e.p.dispatcher, lines, (*submitting)(e))
}

func (e *submitting) Fire() {
	o := (*op)(e)
	o.p.stats.Live.Accesses++
	if o.trail != nil || o.p.probes.Access != nil {
		o.tellAccess()
	}
	o.noteWrite()
	o.p.memory.Submit(&o.access)
}
