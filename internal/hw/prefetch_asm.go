//go:build amd64 || arm64

package hw

import "unsafe"

//go:noescape
func prefetch(p unsafe.Pointer)
