package bench

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/kvproc/hashtable"
	"github.com/kvdsim/kvdsim/internal/kvproc/lambda"
	"github.com/kvdsim/kvdsim/internal/kvproc/wire"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// client is the packet generator. It sends each operation to the NIC that holds
// its key, matches replies to requests by key, and checks them.
type client struct {
	d         *hw.Domain
	config    *workload.Config
	stream    workload.Stream
	reference *reference
	meter     *meter
	lanes     []lane

	// window is how many operations may be outstanding. In an open loop the others wait, and that counts as latency.
	window int
	// maxBytes limits the size of their values likewise.
	maxBytes int
	// budget is how many more operations to issue.
	budget           int64
	outstanding      int
	outstandingBytes int
	mostOutstanding  int
	requests         hw.Pool[request]
	writes           uint32

	open    bool
	gap     float64 // mean time between Poisson arrivals, or 0 if the stream has times
	rng     hw.Rand
	next    *request // drawn, and not yet due
	arrival hw.Time
	behind  hw.Time // how late the last operation was issued
	alarm   *hw.Alarm

	key, value []byte
	reader     wire.Decoder
}

// maxOutstandingBytes keeps a window of large pairs from filling this machine's memory.
const maxOutstandingBytes = 64 << 20

// lane is the way to one NIC.
type lane struct {
	batcher *wire.Batcher
	unsent  []*request
	matcher matcher
}

type request struct {
	workload.Op
	write uint32
	// start is its arrival in an open loop, and otherwise when it was sent.
	start, sent hw.Time
	next        *request
}

func (c *client) attach(s *server.Server, network hw.NetworkConfig) {
	c.lanes = make([]lane, len(s.NICs))
	for i, nic := range s.NICs {
		l := &c.lanes[i]
		l.matcher = newMatcher(c.meter.config.KVProc.MaxInFlight)
		nic.Attach(c.d, func(p *hw.Packet) { c.receive(p, i) })
		nic.Replies.OnLoss = func(p *hw.Packet) { c.receive(p, i) }
		l.batcher = wire.NewBatcher(c.d, network, nic.Requests, wire.Requests)
		l.batcher.OnSend = func(p *hw.Packet, items int) { c.sent(l, p, items) }
	}
	c.alarm = c.d.NewAlarm(c.issue)
	c.alarm.Set(0)
	c.d.Waits("packet generator", func() string {
		if c.outstanding == 0 {
			return ""
		}
		return fmt.Sprintf("%d operations wait for their replies", c.outstanding)
	})
}

// issue sends the operations that are due, as far as the window allows.
func (c *client) issue() {
	for c.outstanding < c.window && c.outstandingBytes < c.maxBytes && c.draw() {
		if c.arrival > c.d.Now() {
			c.alarm.Set(c.arrival)
			return
		}
		c.behind = c.d.Now() - c.arrival
		c.send(c.next)
		c.next = nil
	}
	if c.budget == 0 && c.next == nil {
		for i := range c.lanes {
			c.lanes[i].batcher.Flush()
		}
	}
}

// draw makes sure that there is a next operation, unless they have run out.
func (c *client) draw() bool {
	if c.next != nil || c.budget == 0 {
		return c.next != nil
	}
	r := c.requests.Get()
	if c.budget--; !c.stream.Next(&r.Op) {
		c.budget = 0
		return false
	}
	if c.gap > 0 {
		c.arrival += hw.Time(c.gap * c.rng.Exp())
	} else if c.open {
		c.arrival = max(c.arrival, r.At)
	}
	r.start, c.next = c.arrival, r
	return true
}

var one = []byte{1, 0, 0, 0}

func (c *client) send(r *request) {
	c.key = workload.AppendKey(c.key[:0], r.Key, r.KeySize)
	it, answer := wire.Item{Key: c.key}, r.ValueSize
	switch r.Kind {
	case workload.Put:
		it.Code, it.Value = wire.Put, c.newValue(r)
		if !c.reference.echoesPuts {
			answer = 0
		}
	case workload.Delete:
		it.Code, answer = wire.Delete, 0
	case workload.Swap:
		it.Code, it.Func, it.Value = wire.UpdateEach, lambda.Swap, c.newValue(r)
	case workload.Update:
		it.Code, it.Func, it.Value, it.Quiet = wire.UpdateVector, lambda.Add, one, !c.config.UpdateReturns
		if !c.config.UpdateVector {
			it.Code, answer = wire.UpdateScalar, min(answer, lambda.ElementSize)
		}
		if it.Quiet {
			answer = 0
		}
	}
	c.outstanding++
	c.outstandingBytes += r.ValueSize
	c.reference.prefetch(r.Key)

	l := &c.lanes[0]
	if len(c.lanes) > 1 {
		l = &c.lanes[hashtable.Partition(hashtable.Hash(c.key), len(c.lanes))]
	}
	l.unsent = append(l.unsent, r)
	l.batcher.Add(&it, 0, 1+r.KeySize+answer)
}

func (c *client) newValue(r *request) []byte {
	c.writes++
	r.write = c.writes
	c.value = workload.AppendValue(c.value[:0], r.Key, r.write, r.ValueSize)
	return c.value
}

// sent stamps the requests of a packet that has left. In a closed loop their
// latency starts here, as the paper leaves out the generator's own delay.
func (c *client) sent(l *lane, p *hw.Packet, n int) {
	for _, r := range l.unsent[:n] {
		if r.sent = c.d.Now(); !c.open {
			r.start = r.sent
		}
		if p.Lost {
			c.abandon(r)
		} else {
			l.matcher.sent.Push(r)
		}
	}
	l.unsent = l.unsent[:copy(l.unsent, l.unsent[n:])]
	c.meter.packets++
}

func (c *client) receive(p *hw.Packet, nic int) {
	c.mostOutstanding = max(c.mostOutstanding, c.outstanding)
	var reply wire.Item
	for c.reader.Reset(wire.Replies, p.Payload); c.reader.More(); {
		if err := c.reader.Next(&reply); err != nil {
			c.d.Kernel().Fail(hw.CheckFailed("NIC %d sent a malformed packet at %v: %v", nic, c.d.Now(), err))
			return
		}
		r := c.lanes[nic].matcher.take(workload.KeyOf(reply.Key))
		if r == nil || len(reply.Key) != r.KeySize || !c.reference.check(&r.Op, r.write, &reply) {
			c.meter.wrong++
		}
		if r != nil && p.Lost {
			c.abandon(r)
		} else if r != nil {
			c.outstanding--
			c.outstandingBytes -= r.ValueSize
			c.meter.record(r, &reply, p, nic)
			c.requests.Put(r)
		}
	}
	p.Release()
	c.issue()
}
