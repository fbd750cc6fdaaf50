package server

import (
	"bytes"
	"testing"

	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// everySize has each size of value up to four slabs, with keys of all sizes, and one pair of the largest size.
type everySize struct{}

func (everySize) Keys() uint64 { return 4400 }

func (everySize) Pair(key uint64) workload.Pair {
	keySize := 2 + int(random.Mix(key)%254>>(key%6))
	if key == 1000 {
		return workload.Pair{KeySize: keySize, ValueSize: hashtable.MaxPair - keySize, Stored: true}
	}
	return workload.Pair{KeySize: keySize, ValueSize: int(key / 2), Stored: key%17 != 1}
}

func TestASparseStoreHasTheBytesOfADenseOne(t *testing.T) {
	for index, threshold := range map[string]hw.Bytes{hashtable.Chaining: 0, hashtable.Cuckoo: 20, hashtable.Hopscotch: 50} {
		c := &Config{Scale: 1, NICs: 2, Host: host.Config{Memory: 12 * hw.MiB}}
		c.KVProc.Index, c.KVProc.BucketSize, c.KVProc.SearchLimit = index, 64, 128
		filled := func(dense bool) *Store {
			s, err := NewStore(c, Layout{InlineThreshold: threshold, IndexRatio: 0.004}, dense)
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(s.Free)
			if err := s.Fill(t.Context(), everySize{}, func(uint64) {}); err != nil {
				t.Fatal(index, err)
			}
			return s
		}
		dense, original := filled(true), filled(false)
		sparse, err := original.Clone()
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(sparse.Free)
		original.Free()

		// The first pass reads all that the fill left, and the second what the first wrote over some of it.
		rng := random.New(1, index)
		for range 2 {
			for i, region := range sparse.Regions {
				for addr := uint64(0); addr < uint64(c.Region())-600; {
					got := make([]byte, 1+rng.Below(600>>rng.Below(5)))
					want := bytes.Clone(got)
					region.Memory.Read(addr, got)
					dense.Regions[i].Memory.Read(addr, want)
					if !bytes.Equal(got, want) {
						t.Fatalf("%s: NIC %d has at %d\n%x, not\n%x", index, i, addr, got, want)
					}
					if rng.Below(8) == 0 {
						region.Memory.Write(addr, []byte{byte(addr)})
						dense.Regions[i].Memory.Write(addr, []byte{byte(addr)})
					}
					addr += uint64(len(got))
				}
			}
		}
	}
}
