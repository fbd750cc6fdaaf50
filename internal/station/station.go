// Package station is the reservation station of KV-Direct section 3.3.3. It has
// no clock: it decides the order of operations, and the pipeline times them.
//
// Operations whose keys fall in one slot count as dependent. One of them at a
// time, the slot's owner, goes through the main pipeline, and the others wait in
// a chain. When the owner completes, the waiting operations on its key run on
// the value that it leaves. If they change it, one write-back follows.
//
// An operation that would add, remove or resize the pair is never forwarded,
// which the paper leaves open: its write-back could find the store full after
// the client had been told otherwise.
package station

import "bytes"

// Effect is what an operation does to its pair.
type Effect uint8

// The effects.
const (
	// Reads leaves the pair as it is.
	Reads Effect = iota
	// Updates changes the value, if there is one, and keeps its size.
	Updates
	// Writes stores a value of Entry.Size bytes.
	Writes
	// Removes deletes the pair.
	Removes
)

// Entry is one operation in the station. Op is the caller's own.
type Entry[T any] struct {
	Op     T
	Slot   uint32
	Effect Effect
	Key    []byte
	// Size is that of the value, if the operation Writes.
	Size int

	next *Entry[T]
	// chain is the state of the slot, while the entry owns it. Here it is in the host's cache.
	chain chain[T]
}

// The sizes that are none.
const (
	// Absent is that of a value that does not exist.
	Absent = -1
	// NotHeld is that of a value for which there is no room, so that nothing can be forwarded.
	NotHeld = -2
)

// Action is what the pipeline does next for a slot.
type Action uint8

// The actions.
const (
	// Release: the owner is finished, and the slot is free.
	Release Action = iota
	// Forward: run the entry on the owner's value, then call Next again.
	Forward
	// WriteBack: store the owner's value, then call Complete.
	WriteBack
	// Issue: the owner is finished, and the entry is the new one.
	Issue
)

// Station is the slots and their chains.
type Station[T any] struct {
	owners []*Entry[T] // by slot
}

// chain is the entries that wait for a slot.
type chain[T any] struct {
	head, tail *Entry[T]
	// passed is the last entry that the scan went past, or nil.
	passed *Entry[T]
	size   int32 // of the owner's value
	// length is that of the chain. budget is how many entries the scan may still
	// look at once it has passed one, so that a hot key can't starve the others.
	length, budget int32
	dirty          bool
}

// New returns an empty station.
func New[T any](slots int) *Station[T] { return &Station[T]{owners: make([]*Entry[T], slots)} }

// Admit adds e. It returns true if e is its slot's owner, to be issued now.
func (st *Station[T]) Admit(e *Entry[T]) bool {
	owner := st.owners[e.Slot]
	if owner == nil {
		st.owners[e.Slot], e.chain = e, chain[T]{}
		return true
	}
	s := &owner.chain
	e.next = nil
	if s.head == nil {
		s.head = e
	} else {
		s.tail.next = e
	}
	s.tail = e
	s.length++
	return false
}

// HasChain reports whether any entry waits in a slot that has an owner.
func (st *Station[T]) HasChain(slot uint32) bool { return st.owners[slot].chain.head != nil }

// Complete says that a slot's owner, or its write-back, has left the main
// pipeline with a value of the given size, Absent or NotHeld. Call Next after it.
func (st *Station[T]) Complete(slot uint32, size int) {
	s := &st.owners[slot].chain
	s.size, s.passed, s.budget = int32(size), nil, s.length
	if s.dirty { // this was the write-back: it is the other keys' turn
		s.dirty, s.budget = false, 0
	}
}

// Next returns what to do for a slot whose owner has completed.
func (st *Station[T]) Next(slot uint32) (Action, *Entry[T]) {
	owner := st.owners[slot]
	s := &owner.chain
	if e := s.scan(owner.Key); e != nil {
		s.dirty = s.dirty || s.size != Absent && e.Effect != Reads
		return Forward, e
	}
	if s.dirty {
		return WriteBack, owner
	}
	heir := s.head
	st.owners[slot] = heir
	if heir == nil {
		return Release, nil
	}
	heir.chain = chain[T]{head: heir.next, tail: s.tail, length: s.length - 1}
	return Issue, heir
}

// scan takes out the next entry that can run on the owner's value.
func (s *chain[T]) scan(key []byte) *Entry[T] {
	for {
		at := &s.head
		if s.passed != nil {
			at = &s.passed.next
		}
		e := *at
		if e == nil || s.size == NotHeld || s.passed != nil && s.budget <= 0 {
			return nil
		}
		s.budget = max(s.budget-1, 0)
		if !bytes.Equal(e.Key, key) {
			s.passed = e
			continue
		}
		if e.Effect == Writes && int32(e.Size) != s.size || e.Effect == Removes && s.size != Absent {
			return nil // the later operations on the key must stay behind this one
		}
		*at = e.next
		if e.next == nil {
			s.tail = s.passed
		}
		s.length--
		return e
	}
}
