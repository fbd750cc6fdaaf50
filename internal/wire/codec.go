// Package wire is the format of KV-Direct packets (section 4, "Vector Operation
// Decoder"), and the batching of operations into them. The paper gives the two
// repeat flags and the sizes that result; the layout is ours.
//
// A packet is a run of items, each:
//
//	1 byte   code in bits 0-2; bit 3 same shape; bit 4 same value; bit 5 quiet; bits 6-7 zero
//	shape    key size (1 byte); value size (varint) if the code has a value; function (1 byte) if it has one
//	key
//	value    if the code has one
//
// "Same shape" leaves out the shape, and "same value" the value; each field then
// is as in the packet's last item that had it. A reply echoes its key, so replies
// need no numbers: those for one key come in order, and others may overtake them.
package wire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/mem"
)

// Code is the operation of a request, or the status of a reply.
type Code uint8

// The operations of the paper's Table 1.
const (
	Get Code = iota
	Put
	Delete
	// UpdateScalar changes the first element, and returns that as it was.
	UpdateScalar
	// UpdateVector changes every element by one scalar, and returns the vector as it was.
	UpdateVector
	// UpdateEach changes each element by its match in another vector, and returns the vector as it was.
	UpdateEach
	Reduce
	Filter
)

// The statuses of a reply.
const (
	// Done has an empty value, or the echo of a PUT's.
	Done Code = iota
	Value
	Absent
	Full
)

// Item is a request or a reply.
type Item struct {
	Code Code
	Func lambda.ID
	// Quiet asks that an update's reply leave out the old value.
	Quiet      bool
	Key, Value []byte
}

const (
	codeMask  = 7
	sameShape = 1 << 3
	sameValue = 1 << 4
	quiet     = 1 << 5
	reserved  = 3 << 6
)

// The largest key and value that an item can hold.
const (
	MaxKey   = 255
	MaxValue = 1 << 20
)

// Dialect is the difference between requests and replies.
type Dialect struct {
	fields        [codeMask + 1]uint8 // by code
	repeatsValues bool
}

// The fields that an item may have beside its key.
const (
	withValue = 1 << iota
	withFunc
	withBoth = withValue | withFunc
)

// The two dialects. The NIC's encoder does not look for repeated values.
var (
	Requests = Dialect{repeatsValues: true, fields: [...]uint8{
		Put: withValue, UpdateScalar: withBoth, UpdateVector: withBoth, UpdateEach: withBoth, Reduce: withBoth, Filter: withBoth,
	}}
	Replies = Dialect{fields: [codeMask + 1]uint8{Done: withValue, Value: withValue}}
)

// shape is what the repeat flags refer to.
type shape struct {
	keySize, valueSize int
	function           lambda.ID
	// valueAt and valueEnd are where the last value lies in the packet.
	valueAt, valueEnd int
}

// Encoder builds one packet.
type Encoder struct {
	dialect Dialect
	last    shape
	// Packet is the bytes so far.
	Packet []byte
}

// Reset starts a packet in buffer.
func (e *Encoder) Reset(d Dialect, buffer []byte) { *e = Encoder{dialect: d, Packet: buffer[:0]} }

// mostBeside is the most room that an item needs beside its key and value.
const mostBeside = 1 + 1 + binary.MaxVarintLen32 + 1 + mem.Slack

// Append adds an item whose key has 1 to MaxKey bytes, and whose value has at most MaxValue.
func (e *Encoder) Append(it *Item) {
	if room := mostBeside + len(it.Key) + len(it.Value); cap(e.Packet)-len(e.Packet) < room {
		e.Packet = slices.Grow(e.Packet, room)
	}
	fields, last := e.dialect.fields[it.Code&codeMask], &e.last
	b, start := e.Packet[:cap(e.Packet)], len(e.Packet)
	flags, at := byte(it.Code)|sameShape, start+1
	if it.Quiet {
		flags |= quiet
	}
	if len(it.Key) != last.keySize || fields&withValue != 0 && len(it.Value) != last.valueSize || fields&withFunc != 0 && it.Func != last.function {
		flags, at = flags&^sameShape, at+last.write(b[at:], it, fields)
	}
	b[start] = flags
	at = mem.Put(b, at, it.Key)
	switch {
	case fields&withValue == 0:
	case e.dialect.repeatsValues && len(it.Value) > 0 && bytes.Equal(it.Value, b[last.valueAt:last.valueEnd]):
		b[start] |= sameValue
	default:
		last.valueAt, last.valueEnd = at, at+len(it.Value)
		at = mem.Put(b, at, it.Value)
	}
	e.Packet = e.Packet[:at]
}

// write takes on an item's shape, and returns its size in b.
func (s *shape) write(b []byte, it *Item, fields uint8) int {
	b[0], s.keySize = byte(len(it.Key)), len(it.Key)
	n := 1
	if fields&withValue != 0 {
		n, s.valueSize = n+binary.PutUvarint(b[n:], uint64(len(it.Value))), len(it.Value)
	}
	if fields&withFunc != 0 {
		b[n], s.function = byte(it.Func), it.Func
		n++
	}
	return n
}

// Decoder reads one packet.
type Decoder struct {
	dialect Dialect
	last    shape
	packet  []byte
	at      int
}

// The ways in which a packet can be malformed.
var (
	ErrTruncated = errors.New("the packet ends inside an item")
	ErrShape     = errors.New("an item has an empty key, too large a value, or a reserved flag")
	ErrRepeat    = errors.New("an item repeats a value that the packet does not have")
)

// Reset starts on a packet.
func (d *Decoder) Reset(dialect Dialect, packet []byte) {
	*d = Decoder{dialect: dialect, packet: packet}
}

// More reports whether any bytes are left.
func (d *Decoder) More() bool { return d.at < len(d.packet) }

// NewShape reports whether the next item states its sizes, as the first of a packet does.
func (d *Decoder) NewShape() bool { return !d.More() || d.packet[d.at]&sameShape == 0 }

// Next reads an item, whose key and value are parts of the packet. There must be More. After an error there is none.
func (d *Decoder) Next(it *Item) error {
	flags, at, last := d.packet[d.at], d.at+1, &d.last
	d.at = len(d.packet)
	fields := d.dialect.fields[flags&codeMask]
	if flags&sameShape == 0 {
		rest, err := last.read(d.packet[at:], fields)
		if err != nil {
			return err
		}
		at = len(d.packet) - len(rest)
	}
	if last.keySize == 0 || flags&reserved != 0 {
		return ErrShape
	}
	b, end := d.packet, at+last.keySize
	if end > len(b) {
		return ErrTruncated
	}
	it.Code, it.Func, it.Quiet, it.Key = Code(flags&codeMask), last.function, flags&quiet != 0, b[at:end]
	if fields&withValue == 0 {
		it.Value, d.at = nil, end
		return nil
	}
	if flags&sameValue == 0 {
		last.valueAt, last.valueEnd = end, end+last.valueSize
		if end = last.valueEnd; end > len(b) {
			return ErrTruncated
		}
	} else if last.valueEnd-last.valueAt != last.valueSize {
		return ErrRepeat
	}
	it.Value, d.at = b[last.valueAt:last.valueEnd], end
	return nil
}

// read takes on the shape that b starts with, and returns the rest of b.
func (s *shape) read(b []byte, fields uint8) ([]byte, error) {
	if len(b) == 0 {
		return nil, ErrTruncated
	}
	s.keySize, b = int(b[0]), b[1:]
	if fields&withValue != 0 {
		size, n := binary.Uvarint(b)
		if n == 0 {
			return nil, ErrTruncated
		}
		if n < 0 || size > MaxValue {
			return nil, ErrShape
		}
		s.valueSize, b = int(size), b[n:]
	}
	if fields&withFunc != 0 {
		if len(b) == 0 {
			return nil, ErrTruncated
		}
		s.function, b = lambda.ID(b[0]), b[1:]
	}
	return b, nil
}
