package vectors

import (
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// The operations of a slab stack. Bit 0 takes an entry, and bit 1 picks the bottom.
const (
	pushTop = iota
	popTop
	pushBottom
	popBottom
)

// deepestFill bounds the directed transactions. The full end of a deeper stack
// shows in the report as not covered.
const deepestFill = 1 << 15

type slabBlock struct {
	*recorder
	stack    slab.Stack
	previous int
}

func openSlab(r *recorder, c *experiment.Config) block {
	depth, batch := c.KVProc.SlabStack, c.KVProc.SlabBatch
	r.Doc = "holds the free slabs of one size, as a stack that is open at both ends"
	r.Parameters = []Parameter{
		integer("DEPTH", depth, "kvproc.slab_stack"),
		integer("BATCH", batch, "kvproc.slab_batch"),
		integer("LEVEL_BITS", indexBits(depth+1), "width of a number up to DEPTH"),
	}
	r.Inputs = layout(
		field("in_op", 2, "what to do", "push", "pop", "push bottom", "pop bottom"),
		field("in_pointer", slab.PointerBits, "a push: the entry"))
	r.Outputs = layout(
		field("out_ok", 1, "low for a push when full or a pop when empty, which change nothing"),
		field("out_pointer", slab.PointerBits, "a pop that is ok: the entry"),
		field("out_level", indexBits(depth+1), "entries afterwards").sized("LEVEL_BITS"),
		field("out_low", 1, "afterwards there are fewer than BATCH entries"),
		field("out_high", 1, "afterwards there is room for fewer than BATCH"))
	r.Model = uncharged
	return &slabBlock{recorder: r, stack: slab.NewStack(depth, batch)}
}

func (b *slabBlock) step(op int) {
	s, pointer, popped := &b.stack, b.pointer(), uint32(0)
	wasLow, wasHigh, pop := s.Low(), s.High(), op&popTop != 0
	ok := pop && s.Len() > 0 || !pop && s.Room() > 0
	switch {
	case !ok:
	case op == pushTop:
		s.Push(uint32(pointer))
	case op == pushBottom:
		s.PushBottom(uint32(pointer))
	case op == popTop:
		popped = s.Pop()
	default:
		popped = s.PopBottom()
	}
	b.record(Values{"in_op": op, "in_pointer": pointer},
		Values{"out_ok": ok, "out_pointer": int(popped), "out_level": s.Len(), "out_low": s.Low(), "out_high": s.High()})
	b.coverBin("each operation after each", 16, 4*b.previous+op, ok)
	b.coverBin("a pop when empty, at each end", 2, op/2, pop && !ok)
	b.coverBin("a push when full, at each end", 2, op/2, !pop && !ok)
	b.coverBin("the only entry pushed and popped, at each pair of ends", 4, b.previous+op/2, pop && ok && s.Len() == 0 && b.previous&popTop == 0)
	b.coverBin("the low watermark crossed each way", 2, bit(wasLow), wasLow != s.Low())
	b.coverBin("the high watermark crossed each way", 2, bit(wasHigh), wasHigh != s.High())
	b.previous = op
}

func (b *slabBlock) steps(ops ...int) {
	for _, op := range ops {
		b.step(op)
	}
}

func (b *slabBlock) directed() {
	b.steps(popTop, popBottom, pushTop, popTop, pushBottom, popTop, pushTop, popBottom, pushBottom, popBottom)
	// Each end goes once round a ring in each direction.
	for _, ends := range [][2]int{{pushTop, popBottom}, {pushBottom, popTop}} {
		first := len(b.Stimulus)
		for b.stack.Room() > 0 && b.stack.Len() < deepestFill {
			b.stepAndLinger(ends[0])
		}
		b.span(first) // a reset of the full stack
		b.steps(pushTop, pushBottom, popTop, pushBottom, popBottom, pushTop)
		for b.stack.Len() > 0 {
			b.stepAndLinger(ends[1])
		}
		b.span(first)
	}
}

// stepAndLinger also tries every operation there, if the step reaches a watermark or a power of two.
func (b *slabBlock) stepAndLinger(op int) {
	s := &b.stack
	wasLow, wasHigh := s.Low(), s.High()
	b.step(op)
	if s.Len() > 0 && s.Room() > 0 && (s.Low() != wasLow || s.High() != wasHigh || s.Len()&(s.Len()-1) == 0) {
		b.steps(pushTop, popTop, popTop, pushTop, pushBottom, popBottom, popBottom, pushBottom)
	}
}

func (b *slabBlock) random() { b.step(b.below(4)) }

func (b *slabBlock) close() {
	for b.stack.Len() > 0 {
		b.step(popTop)
	}
}
