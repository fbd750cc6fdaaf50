package hashtable_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/slab"
)

func newTable(size hw.Bytes, ratio float64, threshold int) (*hashtable.Direct, *slab.Pools) {
	table, area := hashtable.NewTable(size, ratio, threshold)
	pools := slab.NewPools(area)
	return &hashtable.Direct{Table: table, Memory: &mem.Storage{}, Slabs: pools}, pools
}

func do(d *hashtable.Direct, mode hashtable.Mode, key, value []byte) *hashtable.Walk {
	return d.Do(mode, key, value, hashtable.Hash(key))
}

func TestABucketHasTheDocumentedBits(t *testing.T) {
	var b hashtable.Bucket
	b.AddPointer(0x7654_3210, 4, 0x1a5)
	b.AddInline([]byte("key"), []byte("value"))
	b.SetNext(0x123)

	want := new(big.Int)
	for at, field := range map[uint]uint64{
		0: 0x7654_3210, 31: 0x1a5, // slot 0
		40:  binary.LittleEndian.Uint64([]byte("keyvalue")), // slots 1 and 2
		400: 7, 403: 1, 406: 2,                              // a 512 B slab, an inline start, its rest
		430 + 7: 1, 430 + 12: 1, // the last bytes of key and value
		480: 0x123, 511: 1,
	} {
		want.Or(want, new(big.Int).Lsh(new(big.Int).SetUint64(field), at))
	}
	littleEndian := want.FillBytes(make([]byte, 64))
	if slices.Reverse(littleEndian); !bytes.Equal(b[:], littleEndian) {
		t.Errorf("got  %x\nwant %x", b, littleEndian)
	}
}

func TestEveryPairSizeSurvivesAndTakesTheSlabsItShould(t *testing.T) {
	d, pools := newTable(64*hw.KiB, 0.1, 50)
	rng := rand.NewChaCha8([32]byte{})
	for _, keySize := range []int{1, 9, 255} {
		key := bytes.Repeat([]byte{7}, keySize)
		for size := keySize; size < 1600; size++ {
			value := make([]byte, size-keySize)
			_, _ = rng.Read(value)
			do(d, hashtable.Put, key, value)
			if w := do(d, hashtable.Get, key, nil); !w.Found || !bytes.Equal(w.Old, value) {
				t.Fatalf("a %d B pair with a %d B key is lost", size, keySize)
			}
			used := pools.Area() - pools.FreeBytes()
			want, known := map[int]hw.Bytes{50: 0, 51: 64, 62: 64, 63: 128, 254: 256, 510: 512, 511: 544, 1015: 1024, 1016: 1056}[size]
			if known && used != want {
				t.Errorf("a %d B pair takes %d B of slabs, want %d", size, used, want)
			}
		}
		do(d, hashtable.Delete, key, nil)
	}
}

func TestATableThatKeepsFillingUpAgreesWithAMap(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 0))
		d, pools := newTable(4*hw.KiB, 0.04, rng.IntN(51))
		d.Table.SpillToSlab = seed%2 == 1
		want := map[string][]byte{}
		for i := range 3000 {
			key := bytes.Repeat([]byte{byte(rng.IntN(40))}, 1+rng.IntN(3))
			value := bytes.Repeat([]byte{byte(i)}, rng.IntN(1<<rng.IntN(11)))
			mode := []hashtable.Mode{hashtable.Get, hashtable.Put, hashtable.Put, hashtable.Delete}[rng.IntN(4)]
			old, found := want[string(key)]
			switch w := do(d, mode, key, value); {
			case w.Found != found, (mode == hashtable.Get || w.Full) && found && !bytes.Equal(w.Old, old):
				t.Fatalf("seed %d, operation %d: found %v with %v, want %v with %v", seed, i, w.Found, w.Old, found, old)
			case mode == hashtable.Put && !w.Full:
				want[string(key)] = value
			case mode == hashtable.Delete:
				delete(want, string(key))
			}
		}
		free := pools.Area()
		d.Table.EachSlab(d.Memory.Read, func(class int, _ uint32) { free -= hw.Bytes(slab.Size(class)) })
		if free != pools.FreeBytes() {
			t.Errorf("seed %d: the table leaves %d B, and the pools hold %d B", seed, free, pools.FreeBytes())
		}
	}
}

func TestAPairThatOutgrowsItsBucketMovesOnOrSpills(t *testing.T) {
	// The one bucket has five pairs of two slots each. An overflow bucket takes 64 B, and a slab for 15 B takes 32.
	for spill, want := range map[bool]hw.Bytes{false: 64, true: 32} {
		d, pools := newTable(4*hw.KiB, 0.02, 50)
		d.Table.SpillToSlab = spill
		for key := range byte(5) {
			do(d, hashtable.Put, []byte{key}, make([]byte, 9))
		}
		do(d, hashtable.Put, []byte{0}, make([]byte, 14))
		if taken := pools.Area() - pools.FreeBytes(); taken != want || len(do(d, hashtable.Get, []byte{0}, nil).Old) != 14 {
			t.Errorf("spill %v: the slabs have %v, want %v", spill, taken, want)
		}
	}
}

// Consecutive numbers are the hardest ordinary keys for a cheap hash.
func TestChainsAreAsLongAsPoissonArithmeticSays(t *testing.T) {
	const perBucket, mean = 5, 8.0 // 10 B pairs, keys per chain
	d, _ := newTable(4*hw.MiB, 0.125, 10)
	keys := int(mean * float64(d.Table.Buckets))
	for _, mode := range []hashtable.Mode{hashtable.Put, hashtable.Get} {
		d.Accesses = 0
		for i := range uint32(keys) {
			do(d, mode, binary.LittleEndian.AppendUint32(nil, i), make([]byte, 6))
		}
	}
	// The kth key of a chain, from 0, costs 1 + k/5 reads, and exists if the chain has more than k.
	want, longer, p := 0.0, 1.0, math.Exp(-mean)
	for k := range 100 {
		longer -= p
		want += longer * float64(1+k/perBucket) / mean
		p *= mean / float64(k+1)
	}
	if got := float64(d.Accesses) / float64(keys); math.Abs(got/want-1) > 0.005 {
		t.Errorf("%.4f accesses per GET, want %.4f", got, want)
	}
}

func TestAddLeavesTheSameBytesAsPut(t *testing.T) {
	const size = 64 * hw.KiB
	var images [2][size]byte
	for way := range images {
		d, _ := newTable(size, 0.1, 40)
		var err error
		if d.Memory, err = mem.NewStorage(size); err != nil {
			t.Fatal(err)
		}
		defer d.Memory.Free()
		for i := range uint32(900) {
			key, value := binary.LittleEndian.AppendUint32(nil, i), bytes.Repeat([]byte{byte(i)}, int(i%45))
			if way == 0 && do(d, hashtable.Put, key, value).Full || way == 1 && !d.Add(key, value, hashtable.Hash(key)) {
				t.Fatalf("key %d does not fit", i)
			}
		}
		d.Memory.Read(0, images[way][:])
	}
	if images[0] != images[1] {
		t.Error("the stores differ")
	}
}

func TestAWalkOverGarbageEnds(t *testing.T) {
	d, _ := newTable(4*hw.KiB, 0.5, 50)
	rng := rand.NewChaCha8([32]byte{1})
	garbage := make([]byte, 4*hw.KiB)
	for round := range 300 {
		_, _ = rng.Read(garbage)
		for at := 60; at < len(garbage); at += 64 { // chains that stay in the store, and so loop
			binary.LittleEndian.PutUint32(garbage[at:], 1<<31|uint32(garbage[at])%32*2)
		}
		d.Memory.Write(0, garbage)
		d.Accesses = 0
		for key := range 20 {
			do(d, hashtable.Mode(key%3), []byte{byte(key)}, make([]byte, round%40))
		}
		if d.Accesses > 20*200 {
			t.Fatalf("round %d took %d accesses", round, d.Accesses)
		}
	}
}
