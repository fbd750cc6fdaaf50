package main

import (
	"encoding/binary"
	"errors"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/slab"
)

const keySize, valueSize = 5, 5

// A key or a value is the first bytes of a word.
type (
	key   [8]byte
	value [8]byte
)

func keyOf(n uint64) (k key) {
	binary.LittleEndian.PutUint64(k[:], n)
	return k
}

func (k *key) value() (v value) {
	binary.LittleEndian.PutUint64(v[:], random.Mix(binary.LittleEndian.Uint64(k[:])+1)%(1<<(8*valueSize)))
	return v
}

// table is host memory: primary buckets from address 0, and overflow buckets from slabBase.
type table struct {
	lines             []hashtable.Bucket
	buckets, slabBase uint64
}

// newTable returns a filled table, on huge pages where the system has them.
func newTable(p params) (*table, error) {
	lines, _, err := mem.NewArray[hashtable.Bucket](uint64(p.number("memory")) / hw.LineSize)
	if err != nil {
		return nil, err
	}
	t := &table{lines, uint64(p.number("buckets")), uint64(p.number("slab_base"))}
	return t, t.fill(uint64(p.number("keys")))
}

func (t *table) primary(k key) uint64 {
	return random.Below(hashtable.Hash(k[:keySize]), t.buckets) * hw.LineSize
}

func (t *table) overflow(pointer uint32) uint64   { return t.slabBase + uint64(pointer)*slab.Unit }
func (t *table) at(addr uint64) *hashtable.Bucket { return &t.lines[addr/hw.LineSize] }

func (t *table) fill(keys uint64) error {
	const lookahead = 16
	var unused uint32
	for n := range keys {
		mem.Prefetch(t.at(t.primary(keyOf(n + lookahead))))
		k := keyOf(n)
		b := t.at(t.primary(k))
		for b.Used() == hashtable.Slots {
			next, ok := b.Next()
			if !ok {
				if t.overflow(unused)/hw.LineSize >= uint64(len(t.lines)) {
					return errors.New("the keys don't fit the table")
				}
				next, unused = unused, unused+hw.LineSize/slab.Unit
				b.SetNext(next)
			}
			b = t.at(t.overflow(next))
		}
		v := k.value()
		b.AddInline(k[:keySize], v[:valueSize])
	}
	return nil
}
