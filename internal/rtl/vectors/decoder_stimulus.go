package vectors

import (
	"bytes"
	"slices"

	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/wire"
)

const put = byte(wire.Put)

func encode(items ...wire.Item) []byte {
	var e wire.Encoder
	e.Reset(wire.Requests, nil)
	for _, it := range items {
		e.Append(&it)
	}
	return e.Packet
}

// varint returns n in at least so many bytes. The encoder never pads one, but the decoder takes it.
func varint(n, least int) []byte {
	var b []byte
	for ; n >= 0x80 || len(b) < least-1; n >>= 7 {
		b = append(b, byte(n)|0x80)
	}
	return append(b, byte(n))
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
	b.valueSizes()
	b.cuts()
	b.sizesThatAlias()
	for _, packet := range [][]byte{
		{put, 1, 1, 'k', 'v'}, {put | sameValue, 1, 1, 'k'}, // neither the value nor the shape outlives its packet
		{put, 1, 1, 'k', 'v'}, {put | sameShape, 'k', 'v'},
		{put, 1, 1, 'k', 'v'}, {0, 1, 'k', put | sameShape, 'k'},
		{put, 1, 1, 'k', 'v'}, {0, 1, 'k', put | sameValue, 1, 1, 'k'},
		{put, 1, 1, 'k', 'v', put | sameValue, 1, 2, 'k'},
		{put | sameValue, 1, 0, 'k'}, {sameValue, 1, 'k'},
		{0, 0}, {0x40, 1, 'k'}, {0x80, 1, 'k'}, {0x80},
		append([]byte{put, 1}, varint(wire.MaxValue, 0)...), append([]byte{put, 1}, varint(wire.MaxValue+1, 0)...),
	} {
		b.decode(packet)
	}
}

// valueSizes sends values around each power of two, and repeats their shape and their bytes.
func (b *decoderBlock) valueSizes() {
	sizes := []int{b.valueBytes - 1, b.valueBytes}
	for power := 1; power < b.valueBytes; power *= 2 {
		sizes = append(sizes, power-1, power, power+1)
	}
	for _, size := range sizes {
		it := wire.Item{Code: wire.Put, Key: b.bytes(1), Value: b.bytes(size)}
		other := wire.Item{Code: wire.Put, Key: b.bytes(1), Value: b.bytes(size)}
		b.decode(encode(it, other, other))
	}
}

// cuts ends a packet at each place in and around the parts of an item.
func (b *decoderBlock) cuts() {
	longest := slices.Concat([]byte{byte(wire.Reduce), byte(b.keyBytes)}, varint(b.valueBytes, 3), []byte{1}, b.bytes(b.keyBytes+b.valueBytes))
	for _, cut := range []int{1, 2, 3, 4, 5, 6, headerBytes + b.keyBytes - 1, headerBytes + b.keyBytes, len(longest) - 1, len(longest)} {
		b.decode(longest[:cut])
	}
	// An item with several faults has the first. These have none, or one more than the cut.
	for _, code := range []byte{byte(wire.Get), put, byte(wire.UpdateScalar)} {
		for _, item := range [][]byte{
			{code, 1, 1, 'a', 'b', 'c'}, {code, 1, 0x81, 0, 'a', 'b', 'c'}, {code, 0, 0x81, 0x80, 0, 'a'}, {code | 0x40, 2, 1, 'a', 'b'},
			{code, 1, 0xff, 0xff, 0x7f, 'a'}, {code | sameValue, 2, 1, 'a', 'b', 'c'},
		} {
			for cut := 1; cut <= len(item); cut++ {
				b.decode(item[:cut])
			}
		}
	}
}

// sizesThatAlias adds each power of two to the bytes left and to the sizes of a good item.
func (b *decoderBlock) sizesThatAlias() {
	good := []byte{put, 1, 1, 'k', 'v'}
	for power := 8; power < 1<<leftBits; power *= 2 {
		b.decode(append(slices.Clone(good), make([]byte, power-len(good))...))
	}
	for power := 1; power <= wire.MaxValue; power *= 2 {
		b.decode(slices.Concat([]byte{put, 1}, varint(1+power, 0), []byte{'k', 'v'}))
		b.decode(slices.Concat(good, []byte{put | sameValue, 1}, varint(1^power, 0), []byte{'k'}))
		b.decode(slices.Concat([]byte{put, 1}, varint(wire.MaxValue+power/2, 0), []byte{'k'}))
	}
	for power := 1; power < b.valueBytes; power *= 2 {
		b.decode(slices.Concat([]byte{put, 1}, varint(power, 0), b.bytes(1+power), []byte{put | sameValue, 1, 0, 'k'}))
	}
	for power := 1; power <= wire.MaxKey; power *= 2 {
		b.decode([]byte{0, byte(1 + power), 'k'})
		b.decode([]byte{0, byte(power)})
	}
}

func (b *decoderBlock) random() {
	packet := b.randomPacket()
	if b.oneIn(3) {
		b.damage(packet)
	}
	if b.oneIn(6) {
		packet = packet[:1+b.below(len(packet))]
	}
	b.decode(packet)
}

func (b *decoderBlock) randomPacket() []byte {
	items := make([]wire.Item, 1+b.below(12))
	it := wire.Item{Key: b.bytes(1 + b.below(b.keyBytes))}
	for i := range items {
		it.Code, it.Quiet, it.Key = wire.Code(b.below(8)), b.oneIn(4), b.bytes(len(it.Key))
		switch b.below(6) {
		case 0:
			it.Key = b.bytes(1 + b.below(b.keyBytes))
		case 1:
			it.Value = b.bytes(b.below(b.valueBytes + 1))
		case 2:
			it.Value = b.bytes(len(it.Value))
		case 3:
			it.Func = lambda.ID(b.below(256))
		}
		items[i] = it
	}
	packet := encode(items...)
	return bytes.Clone(packet[:min(len(packet), 1<<leftBits-1)])
}

// damage flips a bit in the header of one item. What follows is then read out of step.
func (b *decoderBlock) damage(packet []byte) {
	items, _ := b.split(packet)
	at := len(packet) - len(items[b.below(len(items))].rest)
	flip(packet[at:], b.below(8*min(len(packet)-at, 3)))
}
