package workload

import (
	"encoding/binary"
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/random"
)

// Kind is what an operation does.
type Kind uint8

// The kinds of operation.
const (
	Get Kind = iota
	Put
	Delete
	// Update is an atomic add.
	Update
	// Swap replaces the whole value atomically, and returns the old one.
	Swap
	Kinds
)

// String returns the name under which results count the kind. A Swap is an update too.
func (k Kind) String() string { return [...]string{"get", "put", "delete", "update", "update"}[k] }

// Op is one operation.
type Op struct {
	Kind Kind
	Key  uint64
	// KeySize is the same in every operation on a key.
	KeySize int
	// ValueSize is the size written, or the size that a read expects.
	ValueSize int
	// At is when a paced stream issues the operation, from its start.
	At hw.Time
}

// Pair describes a key at the start.
type Pair struct {
	KeySize, ValueSize int
	// Largest is the value size that the key should be given room for.
	Largest int
	// Stored is false for a key that only a later PUT brings.
	Stored bool
}

// Source is a workload: pairs, numbered from zero, and operations on them.
type Source interface {
	// Keys returns how many keys Pair describes. Operations may insert higher ones.
	Keys() uint64
	Pair(key uint64) Pair
	// Len returns the number of operations, or 0 if they never end.
	Len() int64
	// Paced reports whether operations carry their own times.
	Paced() bool
	// Stream returns the operations from the first on. An endless source gives
	// an independent sample for each name. Only the latest stream may be read.
	Stream(name string) Stream
	// Notes counts what the source had to approximate, by name. It may be nil.
	Notes() map[string]int64
	Close() error
}

// Stream is a sequence of operations.
type Stream interface {
	// Next fills op, or returns false at the end or on an error.
	Next(op *Op) bool
	Err() error
}

// KeySizeFor returns the fewest bytes that tell n keys apart.
func KeySizeFor(n uint64) int { return max((bits.Len64(n-1)+7)/8, 1) }

// AppendKey appends the bytes of a key: its number, little-endian, and past
// eight bytes a filler that depends on it. The size must hold the number.
func AppendKey(b []byte, key uint64, size int) []byte {
	return appendWords(b, key, size)
}

// KeyOf returns the number of the key that AppendKey wrote.
func KeyOf(key []byte) uint64 {
	if cap(key) >= 8 {
		return binary.LittleEndian.Uint64(key[:8]) & (1<<(8*uint(min(len(key), 8))) - 1)
	}
	var word [8]byte
	copy(word[:], key)
	return binary.LittleEndian.Uint64(word[:])
}

// AppendValue appends what the given write of a key stores; write 0 is the prefill.
// Every byte depends on both, so a stale or misplaced value shows.
func AppendValue(b []byte, key uint64, write uint32, size int) []byte {
	return appendWords(b, random.Mix(key+1+uint64(write)<<40), size)
}

// appendWords may overwrite up to seven bytes of spare capacity after what it appends.
func appendWords(b []byte, word uint64, size int) []byte {
	end := len(b) + size
	for len(b) < end {
		b = binary.LittleEndian.AppendUint64(b, word)
		word = word*0x9e3779b97f4a7c15 + 1
	}
	return b[:end]
}
