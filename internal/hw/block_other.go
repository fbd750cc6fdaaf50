//go:build !linux

package hw

func allocate(size int) ([]byte, error) { return make([]byte, size), nil }

func release([]byte) {}

// MemoryAllowed returns how much memory the system lets this process use, as far as is known.
func MemoryAllowed() Bytes { return maxQuantity }
