package main

import "github.com/kvdsim/kvdsim/internal/random"

// The codes and the flag of kvdsim's wire format that GETs use.
const (
	codeGet, codeValue, codeAbsent = 0, 1, 2
	codeMask, sameShape            = 7, 8
)

// batcher is a stage that packs items into frames. A frame leaves when it is full or has waited out the timeout.
type batcher struct {
	stage
	batch, items      int
	timeout, deadline picos
	bytes             []byte
}

// add packs an item. Only the first of a frame states the sizes.
func (b *batcher) add(code byte, k key, v value) {
	if b.items > 0 {
		b.bytes = append(b.bytes, code|sameShape)
	} else {
		b.bytes = append(make([]byte, 0, 2+b.batch*(1+keySize+valueSize)), code, keySize)
		if code == codeValue {
			b.bytes = append(b.bytes, valueSize)
		}
		b.deadline = b.now + b.timeout
		b.at(b.deadline, nil)
	}
	if b.bytes = append(b.bytes, k[:keySize]...); code == codeValue {
		b.bytes = append(b.bytes, v[:valueSize]...)
	}
	if b.items++; b.items == b.batch {
		b.flush()
	}
}

func (b *batcher) flush() {
	b.send(b.to, frame{Bytes: b.bytes})
	b.items = 0
}

// fire may be the timer of an earlier frame, since Akita can't cancel an event.
func (b *batcher) fire(any) {
	if b.items > 0 && b.deadline <= b.now {
		b.flush()
	}
}

// nextItem splits off the first item of a frame.
func nextItem(bytes []byte) (code byte, k key, v value, rest []byte) {
	code, rest = bytes[0]&codeMask, bytes[1:]
	if bytes[0]&sameShape == 0 {
		if rest = rest[1:]; code == codeValue {
			rest = rest[1:]
		}
	}
	if rest = rest[copy(k[:keySize], rest):]; code == codeValue {
		rest = rest[copy(v[:valueSize], rest):]
	}
	return code, k, v, rest
}

// generator keeps a window of GETs outstanding, checks each reply, and measures the throughput.
type generator struct {
	batcher
	random                 random.Stream
	keys                   uint64
	window, warmUp, last   int
	issued, replies, wrong int
	opened, closed         picos
}

func newGenerator(s *system, p params) *generator {
	g := &generator{
		batcher: batcher{batch: p.count("request_batch"), timeout: p.time("batch_timeout")},
		random:  random.New(uint64(p.number("seed")), "keys"), keys: uint64(p.number("keys")),
		window: p.count("window"), warmUp: p.count("warm_up"), last: p.count("warm_up") + p.count("ops"),
	}
	g.build(s, "Generator", g)
	return g
}

func (g *generator) issue() {
	for ; g.issued-g.replies < g.window && g.replies < g.last; g.issued++ {
		g.add(codeGet, keyOf(g.random.Below(g.keys)), value{})
	}
}

func (g *generator) receive(payload any) { g.at(payload.(frame).At, payload) }

func (g *generator) fire(payload any) {
	f, ok := payload.(frame)
	if !ok {
		g.batcher.fire(payload)
		return
	}
	for len(f.Bytes) > 0 {
		code, k, v, rest := nextItem(f.Bytes)
		if f.Bytes = rest; code != codeValue || v != k.value() {
			g.wrong++
		}
		switch g.replies++; g.replies {
		case g.warmUp:
			g.opened = g.now
		case g.last:
			g.closed = g.now
		}
	}
	g.issue()
}

// ethernet is one direction of the link.
type ethernet struct {
	stage
	perByte  float64
	overhead int
	flight   picos
	wire     serial
}

func newEthernet(s *system, p params, name string) *ethernet {
	e := &ethernet{perByte: p.number("network_byte"), overhead: p.count("frame_overhead"), flight: p.time("network_delay")}
	e.build(s, name, e)
	return e
}

func (e *ethernet) receive(payload any) {
	f := payload.(frame)
	f.At = e.wire.book(e.now, picos(float64(len(f.Bytes)+e.overhead)*e.perByte)) + e.flight
	e.send(e.to, f)
}
