package kvproc

import "github.com/kvdsim/kvdsim/hw"

// queuedWrite is a write that its operation does not wait for, as kvproc.put_reply = "queued" asks.
// Accesses reach the memory in order, so every later read sees it.
type queuedWrite struct {
	hw.Request
	p *Processor
}

type (
	writeDispatched queuedWrite
	writeDone       queuedWrite
)

// queueWrite leaves a copy of o's write with the dispatcher, and lets o go on.
func (o *op) queueWrite(lines int) {
	p := o.p.Processor
	w := p.queuedWrites.Get()
	*w = queuedWrite{hw.Request{Addr: o.access.Addr, Data: append(w.Data[:0], o.access.Data...), Write: true, Done: (*writeDone)(w)}, p}
	if p.dispatcher == nil {
		(*writeDispatched)(w).Fire()
	} else {
		p.d.At(p.dispatcher.Pass(lines), (*writeDispatched)(w))
	}
	p.d.After(0, o.access.Done)
}

func (e *writeDispatched) Fire() {
	e.p.stats.Live.Accesses++
	e.p.probes.Access.Tell(&e.Request)
	e.p.memory.Submit(&e.Request)
}

func (e *writeDone) Fire() { e.p.queuedWrites.Put((*queuedWrite)(e)) }
