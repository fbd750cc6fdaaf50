package client

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/drive"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/wire"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// client is the packet generator. It sends each operation to the NIC that holds
// its key, matches replies to requests by key, and checks them.
type client struct {
	d         *hw.Domain
	config    *workload.Config
	stream    workload.Stream
	generator *drive.Generator
	reference *reference
	meter     *meter
	lanes     []lane

	next            *request // drawn, and not yet due
	requests        reuse.Pool[request]
	mostOutstanding int
	writes          uint32

	key, value []byte
	reader     wire.Decoder
}

// lane is the way to one NIC.
type lane struct {
	batcher *wire.Batcher
	unsent  []*request
	matcher *drive.Matcher[operation]
}

type request = drive.Request[operation]

type operation struct {
	workload.Op
	write uint32
	// start is its arrival in an open loop, and otherwise when it was sent.
	start, sent hw.Time
}

func (c *client) attach(s *server.Server, config *server.Config) {
	c.lanes = make([]lane, len(s.NICs))
	for i, nic := range s.NICs {
		l := &c.lanes[i]
		l.matcher = drive.NewMatcher[operation](config.KVProc.MaxInFlight)
		nic.Attach(c.d, func(p *ethernet.Packet) { c.receive(p, i) })
		nic.Replies.OnLoss = func(p *ethernet.Packet) { c.receive(p, i) }
		l.batcher = wire.NewBatcher(c.d, config.Network, nic.Requests, wire.Requests)
		l.batcher.OnSend = func(p *ethernet.Packet, items int) { c.sent(l, p, items) }
	}
	c.d.Waits("packet generator", func() string {
		if c.generator.Outstanding() == 0 {
			return ""
		}
		return fmt.Sprintf("%d operations wait for their replies", c.generator.Outstanding())
	})
}

func (c *client) Draw() (hw.Time, bool) {
	c.next = c.requests.Get()
	op := &c.next.Op.Op
	ok := c.stream.Next(op)
	c.next.Key = op.Key
	return op.At, ok
}

var one = []byte{1, 0, 0, 0}

func (c *client) Send(arrival hw.Time) int {
	r := &c.next.Op
	r.start = arrival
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
	c.reference.prefetch(r.Key)

	l := &c.lanes[0]
	if len(c.lanes) > 1 {
		l = &c.lanes[hashtable.Partition(hashtable.Hash(c.key), len(c.lanes))]
	}
	l.unsent = append(l.unsent, c.next)
	l.batcher.Add(&it, 0, 1+r.KeySize+answer)
	return r.ValueSize
}

func (c *client) Exhausted() {
	for i := range c.lanes {
		c.lanes[i].batcher.Flush()
	}
}

func (c *client) newValue(r *operation) []byte {
	c.writes++
	r.write = c.writes
	c.value = workload.AppendValue(c.value[:0], r.Key, r.write, r.ValueSize)
	return c.value
}

// sent stamps the requests of a packet that has left. In a closed loop their
// latency starts here, as the paper leaves out the generator's own delay.
func (c *client) sent(l *lane, p *ethernet.Packet, n int) {
	for _, r := range l.unsent[:n] {
		r.Op.sent = c.d.Now()
		if !c.generator.Open() {
			r.Op.start = r.Op.sent
		}
		if p.Lost {
			c.abandon(r)
		} else {
			l.matcher.Sent(r)
		}
	}
	l.unsent = l.unsent[:copy(l.unsent, l.unsent[n:])]
	c.meter.packets++
}

func (c *client) receive(p *ethernet.Packet, nic int) {
	c.mostOutstanding = max(c.mostOutstanding, c.generator.Outstanding())
	var reply wire.Item
	for c.reader.Reset(wire.Replies, p.Payload); c.reader.More(); {
		if err := c.reader.Next(&reply); err != nil {
			c.d.Kernel().Fail(errs.CheckFailed("NIC %d sent a malformed packet at %v: %v", nic, c.d.Now(), err))
			return
		}
		r := c.lanes[nic].matcher.Take(workload.KeyOf(reply.Key))
		if r == nil || !c.isRight(&r.Op, &reply, nic) {
			c.meter.wrong++
		}
		switch {
		case r == nil:
		case p.Lost:
			c.abandon(r)
		default:
			c.generator.Done(r.Op.ValueSize)
			c.meter.record(&r.Op, &reply, p, nic)
			c.requests.Put(r)
		}
	}
	p.Release()
	c.generator.Issue()
}

// isRight checks the reply to r, and applies r to the reference store.
func (c *client) isRight(r *operation, reply *wire.Item, nic int) bool {
	if reply.Code == wire.Full && !c.meter.server.NICs[nic].WasFullSince(r.sent) {
		return false
	}
	return len(reply.Key) == r.KeySize && c.reference.check(&r.Op, r.write, reply)
}
