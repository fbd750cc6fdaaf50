package linecache

import (
	"encoding/binary"
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
)

// Line is the data of one DRAM access.
type Line = [hw.LineSize]byte

// MetadataBits is how many of a line's 64 ECC bits are left over.
const MetadataBits = 6

// Codec packs a line's 64 ECC bits. It has no clock.
//
// Byte w of the ECC belongs to the line's 64-bit word w. Its low seven bits are
// a Hamming code, in which the data bits take the positions from 3 to 71 that
// are no power of two. The top bits of bytes 3 and 7 are each the parity of four
// words with their Hamming bits. The other six top bits carry the metadata, its
// lowest bit in byte 0.
type Codec struct {
	// CoverMetadata makes each metadata bit a 65th data bit of its word, at
	// position 72. It costs no storage. The paper's code leaves them bare.
	CoverMetadata bool
}

// Verdict is what decoding found.
type Verdict uint8

// The verdicts, from best to worst.
const (
	Clean Verdict = iota
	Corrected
	// Detected is an error that can't be corrected.
	Detected
)

const (
	topBits          = 0x8080808080808080
	parityBits       = 1<<31 | 1<<63
	metadataMask     = topBits &^ parityBits
	metadataPosition = 72
)

var (
	// checks[i][v] is what value v of a word's byte i adds to the word's Hamming
	// bits, and in its top bit to the parity. So a word takes eight look-ups.
	checks [8][256]uint8
	// dataBit maps a syndrome to one more than the data bit at that position.
	dataBit [128]uint8
	// spread puts six metadata bits in their places.
	spread [1 << MetadataBits]uint64
)

func init() {
	position := uint8(2)
	for bit := range 64 {
		for position++; bits.OnesCount8(position) == 1; {
			position++
		}
		dataBit[position] = uint8(bit + 1)
		for v := range 256 {
			if v>>(bit%8)&1 == 1 {
				checks[bit/8][v] ^= column(position)
			}
		}
	}
	for metadata := range spread {
		for i, word := range [MetadataBits]int{0, 1, 2, 4, 5, 6} {
			spread[metadata] |= uint64(metadata>>i&1) << (8*word + 7)
		}
	}
}

// column returns the Hamming bits that a data bit flips, and on top the parity of those and itself.
func column(position uint8) uint8 { return position | uint8(1+bits.OnesCount8(position))<<7 }

// Encode returns the ECC bits for data and the low six bits of metadata.
func (c Codec) Encode(data *Line, metadata uint8) uint64 {
	return c.encode(data, spread[metadata%(1<<MetadataBits)])
}

func (c Codec) encode(data *Line, placedMetadata uint64) uint64 {
	var code uint64
	for w := range 8 {
		b := (*[8]byte)(data[8*w:])
		check := checks[0][b[0]] ^ checks[1][b[1]] ^ checks[2][b[2]] ^ checks[3][b[3]] ^
			checks[4][b[4]] ^ checks[5][b[5]] ^ checks[6][b[6]] ^ checks[7][b[7]]
		code = code>>8 | uint64(check)<<56
	}
	if c.CoverMetadata {
		code ^= placedMetadata >> 7 * uint64(column(metadataPosition))
	}
	parity := code & topBits
	parity ^= parity << 8
	parity ^= parity << 16 // now bits 31 and 63 each sum the four bytes up to them
	return code&^topBits | parity&parityBits | placedMetadata
}

// Decode corrects data in place if it can, and returns the metadata.
func (c Codec) Decode(data *Line, ecc uint64) (metadata uint8, v Verdict) {
	difference := c.encode(data, ecc&metadataMask) ^ ecc
	for half := 0; difference != 0; half, difference = half+1, difference>>32 {
		v = max(v, c.correct(data, &ecc, half, uint32(difference)))
	}
	gathered := uint8(ecc & metadataMask >> 7 * 0x0102040810204080 >> 56) // bit w is the top bit of byte w
	return gathered&0b111 | gathered>>4<<3, v
}

// correct mends one half of a line. A single error shows as a syndrome in one
// word and odd parity. Two errors leave the parity even, wherever they are.
func (c Codec) correct(data *Line, ecc *uint64, half int, difference uint32) Verdict {
	if difference == 0 {
		return Clean
	}
	if bits.OnesCount32(difference)%2 == 0 {
		return Detected
	}
	syndromes := difference &^ (1 << 31)
	if syndromes == 0 {
		return Corrected // the parity bit itself
	}
	inHalf := bits.TrailingZeros32(syndromes) / 8
	word, syndrome := 4*half+inHalf, syndromes>>(8*inHalf)
	switch {
	case syndrome > 0x7f:
		return Detected
	case bits.OnesCount32(syndrome) == 1: // a Hamming bit itself
	case dataBit[syndrome] != 0:
		at := data[8*word:]
		binary.LittleEndian.PutUint64(at, binary.LittleEndian.Uint64(at)^1<<(dataBit[syndrome]-1))
	case syndrome == metadataPosition && c.CoverMetadata && inHalf != 3:
		*ecc ^= 1 << (8*word + 7)
	default:
		return Detected
	}
	return Corrected
}
