package vectors

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/wire"
)

const (
	// valueBytes is the width of the value port. It is enough for a size of two varint bytes.
	valueBytes = 160
	// headerBytes is the flags, the key size, a varint of three bytes, and the function.
	headerBytes = 6
	// The flags of an item.
	sameShape, sameValue = 1 << 3, 1 << 4
)

var decodeErrors = []error{nil, wire.ErrTruncated, wire.ErrShape, wire.ErrRepeat}

type decoderBlock struct {
	*recorder
	keyBytes, window int
}

func openDecoder(r *recorder, c *experiment.Config) block {
	n, keyParameter := keyBytes(c)
	window := headerBytes + n + valueBytes
	r.Doc = "takes one request from the front of what is left of a packet"
	r.Parameters = []Parameter{
		keyParameter, integer("VALUE_BYTES", valueBytes, "the longest value"),
		integer("WINDOW_BYTES", window, "the longest item: 6 + KEY_BYTES + VALUE_BYTES"),
	}
	r.Inputs = layout(
		field("in_first", 1, "the item starts a packet, so the remembered shape and value are cleared first"),
		field("in_left", 16, "bytes from the item's start to the packet's end, at least 1"),
		field("in_window", 8*window, "the packet from the item's start; bytes beyond in_left are arbitrary"))
	r.Outputs = layout(
		field("out_error", 2, "if not 0, the other outputs are 0 and the packet is dropped", "none", "truncated", "shape", "repeat"),
		field("out_length", 16, "bytes that the item takes in the packet"),
		field("out_code", 3, "the operation", "get", "put", "delete", "update scalar", "update vector", "update each", "reduce", "filter"),
		field("out_quiet", 1, "the reply is to leave out the old value"),
		field("out_function", 8, "the remembered function, whatever the code"),
		field("out_key_size", 8, "bytes in the key"),
		field("out_key", 8*n, "the key, and zeros above it"),
		field("out_value_size", 16, "bytes in the value; 0 if the code has none"),
		field("out_value", 8*valueBytes, "the value, and zeros above it"))
	r.Model = ModelTiming{Latency: cycles(c, c.KVProc.IngressLatency), Interval: 1, Source: "kvproc.ingress_latency, shared with the rest of the ingress"}
	return &decoderBlock{r, n, window}
}

func (b *decoderBlock) decode(packet []byte) {
	packet = slices.Clip(packet)
	var d wire.Decoder
	d.Reset(wire.Requests, packet)
	for at := 0; d.More(); {
		var it wire.Item
		err := d.Next(&it)
		rest, window := packet[at:], b.bytes(b.window)
		copy(window, rest)
		status := slices.IndexFunc(decodeErrors, func(e error) bool { return errors.Is(err, e) })
		out, ok := Values{"out_error": status}, err == nil
		flags, length := rest[0], 0
		if ok {
			// The key is a part of the packet, so its capacity tells where it lies.
			length = len(rest) - cap(it.Key) + len(it.Key)
			if flags&sameValue == 0 {
				length += len(it.Value)
			}
			out = Values{
				"out_length": length, "out_code": int(it.Code), "out_quiet": it.Quiet, "out_function": int(it.Func),
				"out_key_size": len(it.Key), "out_key": it.Key, "out_value_size": len(it.Value), "out_value": it.Value,
			}
		}
		b.record(Values{"in_first": at == 0, "in_left": len(rest), "in_window": window}, out)

		b.coverBin("each code with its own shape", 8, int(it.Code), ok && flags&sameShape == 0)
		b.coverBin("each code with the same shape", 8, int(it.Code), ok && flags&sameShape != 0)
		b.coverBin("each key size", b.keyBytes, len(it.Key)-1, ok)
		b.cover("a repeated value", ok && flags&sameValue != 0 && len(it.Value) > 0)
		b.cover("an empty value", ok && it.Code == wire.Put && len(it.Value) == 0)
		b.coverBin("value sizes 127 and 128", 2, len(it.Value)-127, len(it.Value) == 127 || len(it.Value) == 128)
		b.cover("an item that fills the window", length == b.window)
		b.cover("a quiet update", it.Quiet)
		b.coverBin("each error", len(decodeErrors)-1, status-1, !ok)
		b.coverBin("a packet cut after each byte of a header", headerBytes, len(rest)-1, errors.Is(err, wire.ErrTruncated) && len(rest) <= headerBytes)
		b.coverBin("each repeat flag in a packet's first item", 2, bit(flags&sameShape == 0), at == 0 && !ok && flags&(sameShape|sameValue) != 0)
		at += length
	}
}

func encode(items ...wire.Item) []byte {
	var e wire.Encoder
	e.Reset(wire.Requests, nil)
	for _, it := range items {
		e.Append(&it)
	}
	return e.Packet
}

func (b *decoderBlock) directed() {
	for code := range wire.Filter + 1 {
		it := wire.Item{Code: code, Func: lambda.ID(0x80 + code), Key: b.bytes(4), Value: b.bytes(8), Quiet: code == wire.UpdateScalar}
		other := it
		other.Value = b.bytes(8)
		b.decode(encode(it, it, other, wire.Item{Key: b.bytes(5)}, other))
	}
	for size := 1; size <= b.keyBytes; size++ {
		b.decode(encode(wire.Item{Key: b.bytes(size)}))
	}
	for _, size := range []int{0, 1, 127, 128, valueBytes} {
		b.decode(encode(wire.Item{Code: wire.Put, Key: b.bytes(1), Value: b.bytes(size)}))
	}
	// The encoder never pads a varint, but the decoder takes one.
	longest := append([]byte{byte(wire.Reduce), byte(b.keyBytes), valueBytes | 0x80, valueBytes>>7 | 0x80, 0, 1}, b.bytes(b.keyBytes+valueBytes)...)
	for _, cut := range []int{1, 2, 3, 4, 5, 6, headerBytes + b.keyBytes - 1, headerBytes + b.keyBytes, len(longest) - 1, len(longest)} {
		b.decode(longest[:cut])
	}
	const put = byte(wire.Put)
	for _, packet := range [][]byte{
		{put, 1, 1, 'k', 'v'}, {put | sameValue, 1, 1, 'k'}, // neither the value nor the shape outlives its packet
		{put, 1, 1, 'k', 'v'}, {put | sameShape, 'k', 'v'},
		{put, 1, 1, 'k', 'v', put | sameValue, 1, 2, 'k'},
		{put | sameValue, 1, 0, 'k'}, {sameValue, 1, 'k'},
		{0, 0}, {0x40, 1, 'k'}, {0x80, 1, 'k'}, {0x80},
		binary.AppendUvarint([]byte{put, 1}, wire.MaxValue), binary.AppendUvarint([]byte{put, 1}, wire.MaxValue+1),
	} {
		b.decode(packet)
	}
}

func (b *decoderBlock) random() {
	items := make([]wire.Item, 1+b.below(12))
	it := wire.Item{Key: b.bytes(1 + b.below(b.keyBytes))}
	for i := range items {
		it.Code, it.Quiet, it.Key = wire.Code(b.below(8)), b.oneIn(4), b.bytes(len(it.Key))
		switch b.below(6) {
		case 0:
			it.Key = b.bytes(1 + b.below(b.keyBytes))
		case 1:
			it.Value = b.bytes(b.below(valueBytes + 1))
		case 2:
			it.Value = b.bytes(len(it.Value))
		case 3:
			it.Func = lambda.ID(b.below(256))
		}
		items[i] = it
	}
	packet := bytes.Clone(encode(items...))
	if b.oneIn(6) {
		packet = packet[:1+b.below(len(packet))]
	}
	b.decode(packet)
}
