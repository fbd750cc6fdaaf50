package hashtable

import "github.com/kvdsim/kvdsim/internal/slab"

// A pair that is not inline is a record in slabs.
//
// A short record fills one slab: the key's size, one more than the pair's size
// modulo 256 (the slab's class supplies the ninth bit), the key, the value.
//
// A long record starts with a zero, the key's size and three bytes of value
// size. It runs through a chain of the largest slabs, each of which ends in the
// pointer to the next, and ends in the smallest slab that holds the rest.
const (
	// MaxKey and MaxPair are the limits of the record format.
	MaxKey  = 255
	MaxPair = 1 << 20

	shortHeader = 2
	longHeader  = 5
	// linkAt is where a slab in mid-chain has its pointer.
	linkAt = slab.Largest - slab.EntrySize
)

// recordSize returns the bytes that a pair takes in slabs, with header and links.
// Laid end to end, the slabs of a record each start at a multiple of slab.Largest.
func recordSize(pairSize int) int {
	if shortHeader+pairSize <= slab.Largest {
		return shortHeader + pairSize
	}
	size := longHeader + pairSize
	links := (size - slab.Largest + linkAt - 1) / linkAt
	return size + links*slab.EntrySize
}

// slabsIn returns how many slabs a record takes.
func slabsIn(recordSize int) int { return (recordSize + slab.Largest - 1) / slab.Largest }

// classOf returns the class of a record's ith slab.
func classOf(recordSize, i int) int {
	return slab.Class(min(recordSize-i*slab.Largest, slab.Largest))
}

// SlabBytes returns the size of all the slabs that a pair takes when it is not inline.
func SlabBytes(pairSize int) int {
	size := recordSize(pairSize)
	last := slabsIn(size) - 1
	return last*slab.Largest + slab.Size(classOf(size, last))
}

// parseHeader reads the sizes from a record's first slab, and says where the key
// starts. The key always ends in that slab. ok is false if this is no record.
func parseHeader(piece []byte) (keyAt, keySize, pairSize int, ok bool) {
	if piece[0] == 0 {
		keySize = int(piece[1])
		pairSize = keySize + int(le.Uint32(piece[1:])>>8)
		return longHeader, keySize, pairSize, len(piece) == slab.Largest && pairSize <= MaxPair && recordSize(pairSize) > slab.Largest
	}
	keySize, pairSize = int(piece[0]), int(piece[1])-1+len(piece)/slab.Largest*256
	return shortHeader, keySize, pairSize, keySize <= pairSize && shortHeader+pairSize <= len(piece)
}

// appendHeader appends the start of a record.
func appendHeader(b []byte, keySize, valueSize int) []byte {
	if shortHeader+keySize+valueSize <= slab.Largest {
		return append(b, byte(keySize), byte(keySize+valueSize+1))
	}
	return le.AppendUint32(append(b, 0), uint32(keySize|valueSize<<8))
}

// appendRecord appends the record of a pair that lives in the given slabs.
func appendRecord(b, key, value []byte, slabs []uint32) []byte {
	b = append(appendHeader(b, len(key), len(value)), key...)
	room := linkAt - longHeader - len(key)
	for _, next := range slabs[1:] {
		b = le.AppendUint32(append(b, value[:room]...), next)
		value, room = value[room:], linkAt
	}
	return append(b, value...)
}

// unlink closes the gaps that the links leave in a record, and returns it without them.
func unlink(record []byte) []byte {
	n := min(len(record), slab.Largest)
	for at := n; at < len(record); at += slab.Largest {
		n -= slab.EntrySize
		n += copy(record[n:], record[at:min(at+slab.Largest, len(record))])
	}
	return record[:n]
}
