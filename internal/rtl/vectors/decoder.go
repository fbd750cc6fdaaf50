package vectors

import (
	"errors"
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/wire"
)

const (
	// The value port has at least enough bytes for a size of two varint bytes, and at most those of a jumbo frame.
	leastValueBytes, mostValueBytes = 160, 9000
	leftBits                        = 16
	// headerBytes is the flags, the key size, a varint of three bytes, and the function.
	headerBytes = 6
	// The flags of an item.
	sameShape, sameValue = 1 << 3, 1 << 4
)

var decodeErrors = []error{nil, wire.ErrTruncated, wire.ErrShape, wire.ErrRepeat}

type decoderBlock struct {
	*recorder
	keyBytes, valueBytes, window int
}

func openDecoder(r *recorder, c *experiment.Config) block {
	n, keyParameter := keyBytes(c)
	valueBytes := max(longestValue(c), leastValueBytes)
	if valueBytes > mostValueBytes {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the workload has values of %d bytes, and the decoder's vectors have at most %d", valueBytes, mostValueBytes))
		valueBytes = mostValueBytes
	}
	window := headerBytes + n + valueBytes
	r.Doc = "takes one request from the front of what is left of a packet"
	r.Parameters = []Parameter{
		keyParameter, integer("VALUE_BYTES", valueBytes, "the longest value: 160, or the workload's if that is more, up to 9,000"),
		integer("WINDOW_BYTES", window, "the longest item: 6 + KEY_BYTES + VALUE_BYTES"),
	}
	r.Inputs = layout(
		field("in_first", 1, "the item starts a packet, so the remembered shape and value are cleared first"),
		field("in_left", leftBits, "bytes from the item's start to the packet's end, at least 1"),
		field("in_window", 8*window, "the packet from the item's start; bytes beyond in_left are arbitrary").sized("8*WINDOW_BYTES"))
	r.Outputs = layout(
		field("out_error", 2, "if not 0, the other outputs are 0 and the packet is dropped", "none", "truncated", "shape", "repeat"),
		field("out_length", 16, "bytes that the item takes in the packet"),
		field("out_code", 3, "the operation", "get", "put", "delete", "update scalar", "update vector", "update each", "reduce", "filter"),
		field("out_quiet", 1, "the reply is to leave out the old value"),
		field("out_function", 8, "the remembered function, whatever the code"),
		field("out_key_size", 8, "bytes in the key"),
		field("out_key", 8*n, "the key, and zeros above it").sized("8*KEY_BYTES"),
		field("out_value_size", 16, "bytes in the value; 0 if the code has none"),
		field("out_value", 8*valueBytes, "the value, and zeros above it").sized("8*VALUE_BYTES"))
	r.Model = ModelTiming{Latency: cycles(c, c.KVProc.IngressLatency), Interval: 1, Source: "kvproc.ingress_latency, shared with the rest of the ingress"}
	return &decoderBlock{r, n, valueBytes, window}
}

// longestValue returns the most that the workload's sizes leave beside a key.
func longestValue(c *experiment.Config) int {
	w, pair := &c.Workload, 0
	for _, part := range slices.Concat(w.KVSize, w.PutSize.Or(nil)) {
		pair = max(pair, int(part.Size))
	}
	// An automatic key is only longer than this if there are too many keys for it.
	key := int(w.KeySize.Or(hw.Bytes(max(min(w.SmallestPair()/2, 8), 1))))
	return max(pair-key, int(w.ValueSize.Or(0)))
}

// decoded is what the model makes of the front of rest.
type decoded struct {
	wire.Item
	rest   []byte
	length int
	err    error
}

// split decodes a packet, and reports whether the ports can carry all of its items.
func (b *decoderBlock) split(packet []byte) (items []decoded, fits bool) {
	rest, fits := slices.Clip(packet), true
	var d wire.Decoder
	for d.Reset(wire.Requests, rest); d.More(); {
		it := decoded{rest: rest}
		if it.err = d.Next(&it.Item); it.err == nil {
			// The key is a part of the packet, so its capacity tells where it lies.
			it.length = len(rest) - cap(it.Key) + len(it.Key)
			if rest[0]&sameValue == 0 {
				it.length += len(it.Value)
			}
			fits = fits && len(it.Key) <= b.keyBytes && len(it.Value) <= b.valueBytes
		}
		code := wire.Code(rest[0] & 7)
		hasVarint := rest[0]&sameShape == 0 && code != wire.Get && code != wire.Delete
		fits = fits && (!hasVarint || len(rest) < 5 || rest[2]&rest[3]&rest[4] < 0x80)
		items, rest = append(items, it), rest[it.length:]
	}
	return items, fits
}

// decode records the items of a packet, unless one is too large for the ports.
func (b *decoderBlock) decode(packet []byte) {
	items, fits := b.split(packet)
	if !fits {
		return
	}
	for at, it := range items {
		rest, err, window := it.rest, it.err, b.bytes(b.window)
		copy(window, rest)
		status := slices.IndexFunc(decodeErrors, func(e error) bool { return errors.Is(err, e) })
		out, ok, flags := Values{"out_error": status}, err == nil, rest[0]
		if ok {
			out = Values{
				"out_length": it.length, "out_code": int(it.Code), "out_quiet": it.Quiet, "out_function": int(it.Func),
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
		b.cover("an item that fills the window", it.length == b.window)
		b.cover("a quiet update", it.Quiet)
		b.coverBin("each error", len(decodeErrors)-1, status-1, !ok)
		b.coverBin("a packet cut after each byte of a header", headerBytes, len(rest)-1, errors.Is(err, wire.ErrTruncated) && len(rest) <= headerBytes)
		b.coverBin("each repeat flag in a packet's first item", 2, bit(flags&sameShape == 0), at == 0 && !ok && flags&(sameShape|sameValue) != 0)
		if ok && len(rest) >= 8 {
			b.coverPower("a good item with each power of two of bytes left, from 8", leftBits-3, len(rest)/8*bit(len(rest)%8 == 0))
		}
	}
}
