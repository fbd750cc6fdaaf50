//go:build !linux

package mem

import "github.com/kvdsim/kvdsim/hw"

func allocate(size int) ([]byte, error) { return make([]byte, size), nil }

func release([]byte) {}

// Allowed returns how much memory the system lets this process use, as far as is known.
func Allowed() hw.Bytes { return unlimited }
