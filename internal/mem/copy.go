package mem

import (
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
