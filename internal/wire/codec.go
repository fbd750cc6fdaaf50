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

	"github.com/kvdsim/kvdsim/internal/lambda"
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
	withValue, withFunc uint8 // a bit per code
	repeatsValues       bool
}

// The two dialects. The NIC's encoder does not look for repeated values.
var (
	Requests = Dialect{withValue: 0xff &^ (1<<Get | 1<<Delete), withFunc: 0xff &^ (1<<Get | 1<<Put | 1<<Delete), repeatsValues: true}
	Replies  = Dialect{withValue: 1<<Done | 1<<Value}
)

// shape is what the repeat flags refer to.
type shape struct {
	keySize, valueSize int
	function           lambda.ID
	value              []byte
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

// Append adds an item whose key has 1 to MaxKey bytes, and whose value has at most MaxValue.
func (e *Encoder) Append(it *Item) {
	hasValue, hasFunc := e.dialect.withValue>>it.Code&1 != 0, e.dialect.withFunc>>it.Code&1 != 0
	last, start := &e.last, len(e.Packet)
	flags := byte(it.Code)
	if it.Quiet {
		flags |= quiet
	}
	b := e.Packet
	b = append(b, 0) // for the flags
	if len(it.Key) == last.keySize && (!hasValue || len(it.Value) == last.valueSize) && (!hasFunc || it.Func == last.function) {
		flags |= sameShape
	} else {
		b, last.keySize = append(b, byte(len(it.Key))), len(it.Key)
		if hasValue {
			b, last.valueSize = binary.AppendUvarint(b, uint64(len(it.Value))), len(it.Value)
		}
		if hasFunc {
			b, last.function = append(b, byte(it.Func)), it.Func
		}
	}
	b = append(b, it.Key...)
	if hasValue {
		if e.dialect.repeatsValues && len(it.Value) > 0 && bytes.Equal(it.Value, last.value) {
			flags |= sameValue
		} else {
			b = append(b, it.Value...)
			last.value = b[len(b)-len(it.Value):]
		}
	}
	b[start] = flags
	e.Packet = b
}

// Decoder reads one packet.
type Decoder struct {
	dialect Dialect
	last    shape
	rest    []byte
}

// The ways in which a packet can be malformed.
var (
	ErrTruncated = errors.New("the packet ends inside an item")
	ErrShape     = errors.New("an item has an empty key, too large a value, or a reserved flag")
	ErrRepeat    = errors.New("an item repeats a value that the packet does not have")
)

// Reset starts on a packet.
func (d *Decoder) Reset(dialect Dialect, packet []byte) { *d = Decoder{dialect: dialect, rest: packet} }

// More reports whether any bytes are left.
func (d *Decoder) More() bool { return len(d.rest) > 0 }

// Next reads an item, whose key and value are parts of the packet. There must be More.
func (d *Decoder) Next(it *Item) error {
	flags, b, last := d.rest[0], d.rest[1:], &d.last
	d.rest = nil
	code := Code(flags & codeMask)
	hasValue := d.dialect.withValue>>code&1 != 0
	if flags&sameShape == 0 {
		var err error
		if b, err = last.read(b, hasValue, d.dialect.withFunc>>code&1 != 0); err != nil {
			return err
		}
	}
	if last.keySize == 0 || flags&reserved != 0 {
		return ErrShape
	}
	if len(b) < last.keySize {
		return ErrTruncated
	}
	it.Code, it.Func, it.Quiet = code, last.function, flags&quiet != 0
	it.Key, it.Value, b = b[:last.keySize], nil, b[last.keySize:]
	switch {
	case !hasValue:
	case flags&sameValue == 0:
		if len(b) < last.valueSize {
			return ErrTruncated
		}
		it.Value, b = b[:last.valueSize], b[last.valueSize:]
		last.value = it.Value
	case len(last.value) != last.valueSize:
		return ErrRepeat
	default:
		it.Value = last.value
	}
	d.rest = b
	return nil
}

func (s *shape) read(b []byte, hasValue, hasFunc bool) ([]byte, error) {
	if len(b) == 0 {
		return nil, ErrTruncated
	}
	s.keySize, b = int(b[0]), b[1:]
	if hasValue {
		size, n := binary.Uvarint(b)
		if n == 0 {
			return nil, ErrTruncated
		}
		if n < 0 || size > MaxValue {
			return nil, ErrShape
		}
		s.valueSize, b = int(size), b[n:]
	}
	if hasFunc {
		if len(b) == 0 {
			return nil, ErrTruncated
		}
		s.function, b = lambda.ID(b[0]), b[1:]
	}
	return b, nil
}
