// Package hashtable is the hash index of KV-Direct section 3.3.1, bit for bit:
// 64-byte buckets with inline pairs and slab pointers, chained on overflow. A
// Design may have another index (index.go) or another bucket (format.go) instead.
//
// It has no clock. A Walk is the table's logic as steps that ask for memory and
// slabs. The pipeline drives it with timing, and Direct without. Pairs above
// 510 bytes are chains of slabs, which the paper's table does not have.
package hashtable

import (
	"encoding/binary"

	"github.com/kvdsim/kvdsim/internal/mem"
)

// Hash returns the hash of a key. It takes only what an FPGA has: per eight bytes
// an XOR, a multiplication by a constant and a fixed shift, and two such rounds to finish.
func Hash(key []byte) uint64 {
	h := uint64(len(key)) * factorB
	for ; len(key) > 8; key = key[8:] {
		h = (h ^ binary.LittleEndian.Uint64(key)) * factorA
		h ^= h >> 32
	}
	return finish(h, mem.Word(key))
}

const factorA, factorB = 0xbf58476d1ce4e5b9, 0x94d049bb133111eb

// HashShort is Hash for a key of at most eight bytes, given as a little-endian number.
func HashShort(key uint64, size int) uint64 { return finish(uint64(size)*factorB, key) }

func finish(h, lastWord uint64) uint64 {
	h = (h ^ lastWord) * factorA
	h = (h ^ h>>32) * factorB
	h = (h ^ h>>29) * factorA
	return h ^ h>>32
}

// The bits of a hash are shared out so that each use is independent: the lowest
// nine are the secondary hash, the next sixteen pick the NIC, and the highest the bucket.
const secondaryBits = 9

// Secondary returns the part of a hash that is stored beside a pointer.
func Secondary(hash uint64) uint16 { return uint16(hash % (1 << secondaryBits)) }

// Partition returns which of n NICs holds a key.
func Partition(hash uint64, n int) int { return int(uint16(hash>>secondaryBits)) * n >> 16 }
