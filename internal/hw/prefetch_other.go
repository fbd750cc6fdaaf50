//go:build !amd64 && !arm64

package hw

import "unsafe"

func prefetch(unsafe.Pointer) {}
