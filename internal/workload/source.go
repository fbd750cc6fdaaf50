package workload

import "github.com/kvdsim/kvdsim/hw"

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
