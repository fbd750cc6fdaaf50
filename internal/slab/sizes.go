// Package slab is the part of the slab allocator (KV-Direct sections 3.3.2 and 4)
// that has no clock: the slab sizes, the NIC's stack of each, and the host's pools.
package slab

import "math/bits"

// The slab sizes, on which the NIC's allocator and the host's daemon agree.
const (
	// Unit is the smallest slab, and the unit of a slab pointer.
	Unit = 32
	// Classes is the number of sizes, each twice the one before.
	Classes = 5
	// Largest is the size of the last class.
	Largest = Unit << (Classes - 1)
	// PointerBits is the width of a pointer, which counts units from the start of the slab area.
	PointerBits = 31
	// EntrySize is the bytes that a pointer takes in a stack.
	EntrySize = 4
)

// Size returns the bytes in a slab of the class.
func Size(class int) int { return Unit << class }

// Class returns the smallest class that holds size bytes, from 1 to Largest.
func Class(size int) int { return bits.Len(uint(size-1) / Unit) }
