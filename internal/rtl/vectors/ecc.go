package vectors

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/linecache"
)

const (
	lineBits = 8 * hw.LineSize
	// storedBits is a line and, above it, its ECC.
	storedBits = lineBits + 64
)

type eccBlock struct {
	*recorder
	codec linecache.Codec
}

func openECC(r *recorder, c *experiment.Config) block {
	r.Doc = "encodes and decodes a line of NIC DRAM, with the cache's metadata in the spare ECC bits"
	r.Parameters = []Parameter{integer("COVER_METADATA", bit(c.NICDRAM.ProtectMetadata), "nicdram.protect_metadata")}
	r.Inputs = layout(
		field("in_op", 1, "what to do", "encode", "decode"),
		field("in_data", lineBits, "the line"),
		field("in_metadata", linecache.MetadataBits, "encode: the tag and dirty bit"),
		field("in_ecc", 64, "decode: the ECC bits as read"))
	r.Outputs = layout(
		field("out_data", lineBits, "decode: the line, corrected where possible"),
		field("out_metadata", linecache.MetadataBits, "decode: the metadata, corrected where possible"),
		field("out_verdict", 2, "decode: the worse of the two halves", "clean", "corrected", "detected"),
		field("out_ecc", 64, "encode: the ECC bits to store"))
	r.Model = ModelTiming{Latency: cycles(c, c.NICDRAM.Latency), Interval: 1, Source: "nicdram.latency, shared with the controller and PHY"}
	return &eccBlock{r, linecache.Codec{CoverMetadata: c.NICDRAM.ProtectMetadata}}
}

func (b *eccBlock) encode(data linecache.Line, metadata int) {
	ecc := b.codec.Encode(&data, uint8(metadata))
	b.record(Values{"in_data": data[:], "in_metadata": metadata, "in_ecc": b.Uint64()}, Values{"out_ecc": ecc})
	b.cover("encode all zeros", data == linecache.Line{})
	b.cover("encode all ones", bytes.Count(data[:], []byte{0xff}) == len(data))
	b.coverBin("encode each metadata value", 1<<linecache.MetadataBits, metadata, true)
}

// decode stores a random line, flips some of its stored bits, and reads it.
func (b *eccBlock) decode(flips ...int) {
	b.decodeLine(linecache.Line(b.bytes(hw.LineSize)), uint8(b.below(1<<linecache.MetadataBits)), flips...)
}

func (b *eccBlock) decodeLine(written linecache.Line, metadata uint8, flips ...int) {
	stored := binary.LittleEndian.AppendUint64(bytes.Clone(written[:]), b.codec.Encode(&written, metadata))
	for _, at := range flips {
		flip(stored, at)
	}
	read, ecc := linecache.Line(stored), binary.LittleEndian.Uint64(stored[hw.LineSize:])
	data := read
	got, verdict := b.codec.Decode(&data, ecc)
	b.record(Values{"in_op": 1, "in_data": read[:], "in_ecc": ecc, "in_metadata": b.below(1 << linecache.MetadataBits)},
		Values{"out_data": data[:], "out_metadata": int(got), "out_verdict": int(verdict)})

	mended, at := 0, 0
	for i := range data {
		if difference := data[i] ^ read[i]; difference != 0 {
			mended, at = mended+1, 8*i+bits.TrailingZeros8(difference)
		}
	}
	eccErrors := ecc ^ b.codec.Encode(&written, metadata)
	b.cover("a clean line", verdict == linecache.Clean && got == metadata)
	b.coverBin("each data bit corrected", lineBits, at, mended == 1 && data == written)
	b.coverBin("each ECC bit flipped alone", 64, bits.TrailingZeros64(eccErrors), read == written && bits.OnesCount64(eccErrors) == 1)
	b.cover("both halves corrected", mended == 2 && data == written)
	b.cover("an error detected", verdict == linecache.Detected)
	b.cover("one half corrected, the other detected", verdict == linecache.Detected && mended == 1)
	b.cover("three errors miscorrected", verdict == linecache.Corrected && data != written)
}

func (b *eccBlock) directed() {
	b.encode(linecache.Line{}, 0)
	b.encode(linecache.Line(bytes.Repeat([]byte{0xff}, hw.LineSize)), 1<<linecache.MetadataBits-1)
	for metadata := range 1 << linecache.MetadataBits {
		b.encode(linecache.Line(b.bytes(hw.LineSize)), metadata)
	}
	b.decode()
	for at := range storedBits {
		b.decode(at)
	}
	for word := range 8 {
		at, check := 64*word, lineBits+8*word
		b.decode(at, at+63)
		b.decode(at, at^64)
		b.decode(at, at^256)
		b.decode(at, at+1, at^256)
		b.decode(at, at+1, at+3)
		b.decode(at+1, check+6, check+4) // a syndrome that is no position
		b.decode(at+4, check, check+6)   // that of the metadata bit, which words 3 and 7 lack
		b.syndromes(word)
	}
	b.blankLines()
}

// blankLines decodes lines that were written as all zeros or all ones, and lines that an error has made so.
func (b *eccBlock) blankLines() {
	for _, fill := range []byte{0, 0xff} {
		blank, metadata := linecache.Line(bytes.Repeat([]byte{fill}, hw.LineSize)), fill>>(8-linecache.MetadataBits)
		b.decodeLine(blank, metadata)
		for word := range 8 {
			at, nearly := 64*word+b.below(64), blank
			flip(nearly[:], at)
			b.decodeLine(blank, metadata, at)
			b.decodeLine(nearly, metadata, at)
		}
	}
}

// syndromes gives a word each syndrome, and then each bit of one beside a syndrome in another word of its half.
// The half's parity bit makes the number of errors odd.
func (b *eccBlock) syndromes(word int) {
	const checkBits = 7
	check := func(word, bit int) int { return lineBits + 8*word + bit }
	parity := check(word|3, checkBits)
	for syndrome := range 1 << checkBits {
		var flips []int
		for bit := range checkBits {
			if syndrome>>bit&1 != 0 {
				flips = append(flips, check(word, bit))
			}
		}
		if len(flips)%2 == 0 {
			flips = append(flips, parity)
		}
		b.decode(flips...)
	}
	for bit := range checkBits {
		for other := 1; other < 4; other++ {
			b.decode(check(word, bit), check(word^other, b.below(checkBits)), parity)
		}
	}
}

func (b *eccBlock) random() {
	if b.oneIn(3) {
		b.encode(linecache.Line(b.bytes(hw.LineSize)), b.below(1<<linecache.MetadataBits))
		return
	}
	flips := make([]int, b.below(5))
	word, spread := b.below(8), b.oneIn(2)
	for i := range flips {
		if spread {
			word = b.below(8)
		}
		flips[i] = 64*word + b.below(64)
		if b.oneIn(4) {
			flips[i] = lineBits + 8*word + b.below(8)
		}
	}
	b.decode(flips...)
}
