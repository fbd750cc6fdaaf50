package rack

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// clients sends requests in an open loop, and waits for each in a slot of its own.
type clients struct {
	*system
	machines []machine
	turn     int
	// slots holds those of reads and of writes. A slot's number has the kind in
	// its lowest bit, so that the tables of request ids need only cover writes.
	slots       [2]slotPool
	outstanding int
	issued      int64
	sweep       *hw.Alarm
}

type machine struct {
	out, in link
	snake   []link
}

type slotPool struct {
	all  []request
	free []int32
}

// request is what a client remembers of an operation until it is answered.
type request struct {
	key            uint64
	call, deadline hw.Time
	// skipped is the part of its timeouts that rack.rate_scale has cut out; see lostInOutage.
	skipped        hw.Time
	id, write      uint32
	size           int32
	machine        int32
	epoch          uint16
	kind           workload.Kind
	keySize        uint8
	attempt, tries uint8 // attempt counts also the times that the rack sent it back
	open, measured bool
	quarter        uint8 // of the measurement, in which it was issued
}

func (s *system) newClients() *clients {
	c := &clients{system: s, machines: make([]machine, s.Rack.Clients.Value)}
	for i := range c.machines {
		m := &c.machines[i]
		m.out, m.in = s.newLink(s.Rack.ClientLink), s.newLink(s.Rack.ClientLink)
		for range s.Rack.Snake - 1 {
			m.snake = append(m.snake, s.newLink(s.Rack.ClientLink))
		}
	}
	c.sweep = s.domain.NewAlarm(c.findOverdue)
	s.domain.Waits("clients", func() string {
		if c.outstanding == 0 {
			return ""
		}
		return fmt.Sprintf("%d requests wait for a reply", c.outstanding)
	})
	return c
}

func (c *clients) slot(n int32) *request { return &c.slots[n&1].all[n>>1] }

// take returns a free slot, or false if writes have used up rack.write_slots.
func (c *clients) take(kind int32) (int32, bool) {
	pool := &c.slots[kind]
	if last := len(pool.free) - 1; last >= 0 {
		n := pool.free[last]
		pool.free = pool.free[:last]
		return n, true
	}
	if limit := c.Rack.WriteSlots; kind == 1 && limit.Given && len(pool.all) == limit.Value {
		return 0, false
	}
	pool.all = append(pool.all, request{})
	c.checkMemory()
	return int32(len(pool.all)-1)<<1 | kind, true
}

func (c *clients) issue(op *workload.Op, measured bool, quarter uint8) {
	var kind int32
	if op.Kind != workload.Get {
		kind = 1
	}
	c.issued++
	c.meter.offered(op.Kind, measured)
	n, ok := c.take(kind)
	if !ok {
		c.meter.foundNoSlot(measured)
		return
	}
	c.turn++
	if c.turn == len(c.machines) {
		c.turn = 0
	}
	q := c.slot(n)
	*q = request{
		key: op.Key, call: c.Now(), id: q.id + 1, size: int32(op.ValueSize), machine: int32(c.turn),
		kind: op.Kind, keySize: uint8(op.KeySize), open: true, measured: measured, quarter: quarter,
	}
	if op.Kind == workload.Delete {
		q.size = -1
	}
	if kind == 1 {
		q.write = c.history.begin(q)
		c.checkMemory()
	}
	c.outstanding++
	if c.outstanding == 1 {
		c.sweep.Set(c.Now() + c.timeout/2)
	}
	q.deadline = c.Now() + c.timeout
	if c.tracer != nil {
		c.traceRequest(Issued, n, q)
	}
	c.send(n, q, 0)
}

func (c *clients) send(n int32, q *request, kind uint8) {
	home := c.placement.home(q.key)
	r, next := c.racks[0], atSwitch
	if len(c.racks) > 1 {
		r, home, next = c.entrance(q.key, q.kind != workload.Get), home%c.Rack.Servers, spineDown
	}
	if q.attempt == 0 {
		q.epoch = r.epoch
	}
	q.attempt++
	p := c.newPacket(r)
	p.client, p.attempt, p.keySize, p.size = q.machine, q.attempt, q.keySize, q.size
	p.Op, p.Kind, p.Key = scheme.Get, kind, q.key
	p.From, p.To, p.Home = scheme.Client, scheme.Node(home), scheme.Node(home)
	more := p.more()
	more.Slot, more.Request, more.Epoch = n, q.id, q.epoch
	if q.kind != workload.Get {
		p.Op = scheme.Put
		(&item{write: q.write, size: q.size}).into(&p.Packet)
	}
	c.cross(&c.machines[q.machine].out, c.Now()+c.Rack.ClientLatency, p, next)
}

// pending returns the request that a packet belongs to, or nil if that is over.
func (c *clients) pending(p *packet) *request {
	if q := c.slot(p.more().Slot); q.open && q.id == p.more().Request {
		return q
	}
	return nil
}

func (c *clients) receive(p *packet) {
	switch q := c.pending(p); {
	case q == nil:
		c.free(p)
	case p.Reply:
		c.history.answered(p.more().Slot, q, &p.Value)
		c.meter.answered(q, p)
		if c.tracer != nil {
			c.traceRequest(Answered, p.more().Slot, q)
		}
		c.release(p.more().Slot, q)
		c.free(p)
	case c.Rack.ClientTurnaround > 0:
		p.next = turnedAround
		c.domain.At(c.Now()+c.stack(c.Rack.ClientTurnaround), p)
	default:
		c.sendOn(p)
	}
}

// sendOn sends a request again that came back unanswered.
func (c *clients) sendOn(p *packet) {
	const mostAttempts = 255
	if q := c.pending(p); q != nil && p.attempt == q.attempt && int(q.attempt)+c.retries < mostAttempts {
		c.send(p.more().Slot, q, p.Kind)
	}
	c.free(p)
}

// congested counts a packet that a full queue dropped. The papers' clients infer
// this from their replies; ours are told, which spares the rate control a timeout's lag.
func (c *clients) congested(p *packet) {
	if q := c.pending(p); q != nil {
		c.meter.congested(q.measured)
	}
}

func (c *clients) release(n int32, q *request) {
	q.open = false
	c.slots[n&1].free = append(c.slots[n&1].free, n)
	c.outstanding--
	c.kernel.Progress()
	if c.outstanding == 0 && c.load.over {
		c.kernel.Stop()
	}
}

// findOverdue sets a timer for each request that will time out before the next
// sweep. Nearly all are answered sooner, and so never cost an event.
func (c *clients) findOverdue() {
	next := c.Now() + c.timeout/2
	for kind := range c.slots {
		for i := range c.slots[kind].all {
			if q := &c.slots[kind].all[i]; q.open && q.deadline <= next {
				n, id := int32(i<<1|kind), q.id
				c.domain.At(q.deadline, hw.Func(func() { c.expire(n, id) }))
				q.deadline = hw.Never
			}
		}
	}
	if c.outstanding > 0 {
		c.sweep.Set(next)
	}
}

// lostInOutage runs the timeouts of a request that met a failed part on the control plane's
// clock, as the outage does. So at any rack.rate_scale the client gives up, or gets through,
// at the same point of the outage, and its latency is that of full size.
func (c *clients) lostInOutage(p *packet) {
	q := c.pending(p)
	if q == nil || p.attempt != q.attempt || q.deadline == hw.Never || c.RateScale() == 1 {
		return
	}
	// A slowed packet may be under way for several such timeouts. Each counts as a try.
	sent, short := q.deadline-c.timeout, max(c.Period(c.timeout), 1)
	timeouts := (c.Now()-sent)/short + 1
	n, id := p.more().Slot, q.id
	q.deadline = hw.Never
	c.domain.At(sent+timeouts*short, hw.Func(func() {
		if q := c.slot(n); q.open && q.id == id {
			q.tries = uint8(min(int64(q.tries)+int64(timeouts)-1, int64(c.retries)))
			q.skipped += timeouts * (c.timeout - short)
			c.expire(n, id)
		}
	}))
}

func (c *clients) expire(n int32, id uint32) {
	switch q := c.slot(n); {
	case !q.open || q.id != id:
	case int(q.tries) < c.retries:
		q.tries++
		q.deadline = c.Now() + c.timeout
		c.retried++
		c.send(n, q, 0)
	default:
		c.history.abandoned(n, q)
		if c.tracer != nil {
			c.traceRequest(Abandoned, n, q)
		}
		c.meter.failed(q.measured)
		c.release(n, q)
	}
}
