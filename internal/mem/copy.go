package mem

import (
	"encoding/binary"
	"unsafe"

	"github.com/kvdsim/kvdsim/hw"
)

// Copy is the built-in copy for slices that don't overlap, without a call for the common case of one line.
func Copy(to, from []byte) {
	if len(to) == hw.LineSize && len(from) >= hw.LineSize {
		// The compiler calls a function for any larger piece that might overlap.
		type quarters = [4][16]byte
		t, f := (*quarters)(unsafe.Pointer(&to[0])), (*quarters)(unsafe.Pointer(&from[0]))
		t[0] = f[0]
		t[1] = f[1]
		t[2] = f[2]
		t[3] = f[3]
		return
	}
	copy(to, from)
}

// Slack is the bytes that Put may overwrite beyond what it copies.
const Slack = 16

// Put copies from to an offset of to, and returns where it ends. It needs no call
// for a few bytes. to must have room for them, and for Slack more.
func Put(to []byte, at int, from []byte) int {
	if len(from) <= Slack && cap(from) >= Slack {
		*(*[Slack]byte)(to[at : at+Slack]) = *(*[Slack]byte)(from[:Slack])
	} else {
		copy(to[at:], from)
	}
	return at + len(from)
}

// Word returns the first bytes of p, up to eight, as a little-endian number.
func Word(p []byte) uint64 {
	if cap(p) >= 8 { // reading beyond the length is cheaper than copying
		return binary.LittleEndian.Uint64(p[:8]) & WordMask(len(p))
	}
	var word [8]byte
	copy(word[:], p)
	return binary.LittleEndian.Uint64(word[:])
}

// WordMask returns the bits of a word's first n bytes.
func WordMask(n int) uint64 { return wordMasks[min(uint(n), 8)] }

var wordMasks = [9]uint64{0, 1<<8 - 1, 1<<16 - 1, 1<<24 - 1, 1<<32 - 1, 1<<40 - 1, 1<<48 - 1, 1<<56 - 1, 1<<64 - 1}
