package vectors

import (
	"bytes"
	"encoding/binary"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/hashtable"
)

const secondaryBits = 9

type hashBlock struct {
	*recorder
	keyBytes, nics int
}

func openHash(r *recorder, c *experiment.Config) block {
	n, keyParameter := keyBytes(c)
	r.Doc = "hashes a key"
	r.Parameters = []Parameter{keyParameter, integer("NICS", c.Server.NICs, "server.nics")}
	r.Inputs = layout(
		field("in_key_size", 8, "bytes in the key, from 1 to KEY_BYTES"),
		field("in_key", 8*n, "the key, and zeros above it").sized("8*KEY_BYTES"))
	r.Outputs = layout(
		field("out_hash", 64, "the hash"),
		field("out_secondary", secondaryBits, "the part of it that is stored beside a pointer"),
		field("out_nic", 16, "the NIC that holds the key"))
	r.Model = inLoop(c)
	return &hashBlock{r, n, c.Server.NICs}
}

func (b *hashBlock) hash(key []byte) {
	h := hashtable.Hash(key)
	nic := hashtable.Partition(h, b.nics)
	b.record(Values{"in_key_size": len(key), "in_key": key},
		Values{"out_hash": h, "out_secondary": int(hashtable.Secondary(h)), "out_nic": nic})
	b.coverBin("each key size", b.keyBytes, len(key)-1, true)
	b.coverBin("all zeros at each size", b.keyBytes, len(key)-1, bytes.Count(key, []byte{0}) == len(key))
	b.coverBin("all ones at each size", b.keyBytes, len(key)-1, bytes.Count(key, []byte{0xff}) == len(key))
	b.coverBin("each NIC", b.nics, nic, true)
}

func (b *hashBlock) directed() {
	for size := 1; size <= b.keyBytes; size++ {
		b.hash(make([]byte, size))
		b.hash(bytes.Repeat([]byte{0xff}, size))
		b.hash(b.bytes(size))
	}
	b.borders()
}

// borders hashes keys at both ends of each NIC's share of the hashes, up to 64 of them.
func (b *hashBlock) borders() {
	const step, ends = 1 << secondaryBits, 64
	found := map[[2]int]bool{}
	for try := uint64(0); try < 1<<20 && len(found) < min(2*b.nics, ends); try++ {
		key := binary.LittleEndian.AppendUint64(nil, try)
		h := hashtable.Hash(key)
		for side, near := range []uint64{h - step, h + step} {
			nic, wraps := hashtable.Partition(h, b.nics), (h^near)>>(secondaryBits+16) != 0
			if end := [2]int{nic, side}; (wraps || hashtable.Partition(near, b.nics) != nic) && !found[end] {
				found[end] = true
				b.hash(key)
			}
		}
	}
}

func (b *hashBlock) random() { b.hash(b.bytes(1 + b.below(b.keyBytes))) }
