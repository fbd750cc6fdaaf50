package main

import (
	"github.com/sarchlab/akita/v5/sim/messaging"

	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// decoder takes one GET per cycle from the received frames, up to the limit of operations in flight.
type decoder struct {
	stage
	cycle, ingress picos
	room           int
	frames         reuse.Queue[frame]
	rest           []byte // of the frame being decoded
	clock          serial
	tick           alarm
}

func newDecoder(s *system, p params) *decoder {
	d := &decoder{cycle: p.time("cycle"), ingress: p.time("ingress"), room: p.count("in_flight")}
	d.build(s, "Decoder", d)
	return d
}

func (d *decoder) receive(payload any) {
	switch m := payload.(type) {
	case frame:
		d.frames.Push(m)
	case retired:
		d.room++
	}
	d.decode()
}

func (d *decoder) fire(any) {
	d.tick.set = false
	d.decode()
}

func (d *decoder) decode() {
	for d.room > 0 && (len(d.rest) > 0 || d.frames.Len() > 0) {
		if len(d.rest) == 0 {
			f := d.frames.Pop()
			d.rest = f.Bytes
			d.clock.book(f.At+d.ingress, 0)
		}
		if d.clock.free > d.now {
			d.arm(&d.tick, d.clock.free)
			return
		}
		d.clock.book(d.now, d.cycle)
		d.room--
		var op get
		_, op.Key, _, d.rest = nextItem(d.rest)
		d.send(d.to, op)
	}
}

// engines is the DMA engines' ports.
type engines []messaging.RemotePort

// of picks a link by a hash of the page.
func (e engines) of(addr uint64) messaging.RemotePort {
	const pageSize = 4096
	return e[random.Below(addr/pageSize*0x9e3779b97f4a7c15, uint64(len(e)))]
}

// hasher is the pipeline that finds a key's primary bucket, and asks for it.
type hasher struct {
	stage
	engines engines
	table   *table
	latency picos
}

func newHasher(s *system, p params, t *table) *hasher {
	h := &hasher{table: t, latency: p.time("pipeline")}
	h.build(s, "Hasher", h)
	return h
}

func (h *hasher) receive(payload any) { h.at(h.now+h.latency, payload) }

func (h *hasher) fire(payload any) {
	k := payload.(get).Key
	addr := h.table.primary(k)
	h.send(h.engines.of(addr), read{k, addr})
}

// parser looks for the key in a bucket, and asks for the next of the chain if it is not there.
type parser struct {
	stage
	engines engines
	table   *table
	reads   int
}

func newParser(s *system, t *table) *parser {
	p := &parser{table: t}
	p.build(s, "Parser", p)
	return p
}

func (p *parser) receive(payload any) {
	done := payload.(readDone)
	p.reads++
	a := answer{Key: done.Key}
	if slot := done.Bucket.Match(0, done.Key[:keySize], 0); slot >= 0 {
		a.Found = true
		copy(a.Value[:], done.Bucket.Inline(slot))
	} else if next, ok := done.Bucket.Next(); ok {
		addr := p.table.overflow(next)
		p.send(p.engines.of(addr), read{done.Key, addr})
		return
	}
	p.send(p.to, a)
}

// packer batches the replies, and gives each operation's place back to the decoder.
type packer struct {
	batcher
	decoder messaging.RemotePort
}

func newPacker(s *system, p params) *packer {
	r := &packer{batcher: batcher{batch: p.count("reply_batch"), timeout: p.time("batch_timeout")}}
	r.build(s, "Packer", r)
	return r
}

func (r *packer) receive(payload any) {
	if a := payload.(answer); a.Found {
		r.add(codeValue, a.Key, a.Value)
	} else {
		r.add(codeAbsent, a.Key, value{})
	}
	r.send(r.decoder, retired{})
}
