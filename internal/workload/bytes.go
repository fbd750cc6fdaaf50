package workload

import (
	"encoding/binary"
	"math/bits"

	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/random"
)

// KeySizeFor returns the fewest bytes that tell n keys apart.
func KeySizeFor(n uint64) int { return max((bits.Len64(n-1)+7)/8, 1) }

// AppendKey appends the bytes of a key: its number, little-endian, and past
// eight bytes a filler that depends on it. The size must hold the number.
func AppendKey(b []byte, key uint64, size int) []byte {
	return appendWords(b, key, size)
}

// KeyOf returns the number of the key that AppendKey wrote.
func KeyOf(key []byte) uint64 { return mem.Word(key) }

// AppendValue appends what the given write of a key stores; write 0 is the prefill.
// Every byte depends on both, so a stale or misplaced value shows.
func AppendValue(b []byte, key uint64, write uint32, size int) []byte {
	return appendWords(b, firstWord(key, write), size)
}

// IsValue reports whether b is what AppendValue appends for that write, at b's size.
func IsValue(b []byte, key uint64, write uint32) bool {
	word := firstWord(key, write)
	for ; len(b) > 8; b, word = b[8:], word*wordFactor+1 {
		if binary.LittleEndian.Uint64(b) != word {
			return false
		}
	}
	return mem.Word(b) == word&mem.WordMask(len(b))
}

// PutPairs writes keys of at most eight bytes, each with its prefilled value, at places in b that hold zeros.
// It is quicker than appending them. b must go on for seven bytes after each pair, which are left as they are.
func PutPairs(b []byte, places []uint64, keys []uint32, keySize, valueSize int) {
	or := func(at, word uint64) {
		p := b[at : at+8 : at+8]
		binary.LittleEndian.PutUint64(p, binary.LittleEndian.Uint64(p)|word)
	}
	whole := uint64(max(valueSize-1, 0) / 8) // words before the last
	lastMask := uint64(1)<<(8*(uint64(valueSize)-8*whole)) - 1
	places = places[:len(keys)]
	for i, key := range keys {
		or(places[i], uint64(key))
	}
	for i, key := range keys {
		at, word := places[i]+uint64(keySize), firstWord(uint64(key), 0)
		for range whole {
			or(at, word)
			at, word = at+8, word*wordFactor+1
		}
		or(at, word&lastMask)
	}
}

// appendWords may overwrite up to seven bytes of spare capacity after what it appends.
func appendWords(b []byte, word uint64, size int) []byte {
	end := len(b) + size
	for len(b) < end {
		b = binary.LittleEndian.AppendUint64(b, word)
		word = word*wordFactor + 1
	}
	return b[:end]
}

// Each word of a key or value is the one before it times wordFactor, plus one.
const wordFactor = 0x9e3779b97f4a7c15

func firstWord(key uint64, write uint32) uint64 { return random.Mix(key + 1 + uint64(write)<<40) }

// ReadKey fills p with what AppendKey appends, from an offset on.
func ReadKey(p []byte, key uint64, offset int) { readWords(p, key, offset) }

// ReadValue fills p with what AppendValue appends, from an offset on.
func ReadValue(p []byte, key uint64, write uint32, offset int) {
	readWords(p, firstWord(key, write), offset)
}

func readWords(p []byte, word uint64, offset int) {
	// A step done twice is a step with another factor and addend, so n steps take log n rounds.
	factor, addend := uint64(wordFactor), uint64(1)
	for steps := uint64(offset) / 8; steps > 0; steps /= 2 {
		if stepped := word*factor + addend; steps%2 == 1 {
			word = stepped
		}
		factor, addend = factor*factor, addend*(factor+1)
	}
	// Each eight bytes of p are the end of one word and the start of the next.
	shift := uint(offset) % 8 * 8
	for {
		next := word*wordFactor + 1
		eight := word>>shift | next<<1<<(63-shift)
		if len(p) < 8 {
			for i := range p {
				p[i], eight = byte(eight), eight>>8
			}
			return
		}
		binary.LittleEndian.PutUint64(p, eight)
		p, word = p[8:], next
	}
}
