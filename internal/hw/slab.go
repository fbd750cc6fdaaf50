package hw

import "math/bits"

// The slab sizes, on which the NIC's allocator and the host's daemon agree.
const (
	// SlabUnit is the smallest slab, and the unit of a slab pointer.
	SlabUnit = 32
	// SlabClasses is the number of sizes, each twice the one before.
	SlabClasses = 5
	// LargestSlab is the size of the last class.
	LargestSlab = SlabUnit << (SlabClasses - 1)
	// SlabPointerBits is the width of a pointer, which counts units from the start of the slab area.
	SlabPointerBits = 31
	// SlabEntrySize is the bytes that a pointer takes in a stack.
	SlabEntrySize = 4
)

// SlabSize returns the bytes in a slab of the class.
func SlabSize(class int) int { return SlabUnit << class }

// SlabClass returns the smallest class that holds size bytes, from 1 to LargestSlab.
func SlabClass(size int) int { return bits.Len(uint(size-1) / SlabUnit) }
