package server

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/workload"
)

type samePairs struct {
	keys               uint64
	keySize, valueSize int
	alike              bool
}

func (s samePairs) Keys() uint64 { return s.keys }
func (s samePairs) Alike() bool  { return s.alike }
func (s samePairs) Pair(uint64) workload.Pair {
	return workload.Pair{KeySize: s.keySize, ValueSize: s.valueSize, Largest: s.valueSize, Stored: true}
}

// chains fills a store, and returns the bytes of each chain without the pointers between its buckets.
func chains(t *testing.T, nics int, ratio float64, pairs samePairs) ([]string, error) {
	c := &Config{Scale: 1, NICs: nics, Host: host.Config{Memory: 2 * hw.MiB}}
	c.KVProc.Index, c.KVProc.BucketSize = "chaining", 64
	s, err := NewStore(c, Layout{InlineThreshold: 50, IndexRatio: ratio}, true)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Free()
	if bulk := s.newBulk(pairs) != nil; bulk != pairs.alike {
		t.Fatalf("%+v: bulk is %v", pairs, bulk)
	}
	if err := s.Fill(context.Background(), pairs, func(uint64) {}); err != nil {
		return nil, err
	}
	var all []string
	for _, r := range s.Regions {
		for i := range r.Table.Buckets {
			var chain []byte
			for addr, more := i*64, true; more; {
				var b hashtable.Bucket
				var next uint32
				r.Memory.Read(addr, b[:])
				next, more = b.Next()
				chain, addr = append(chain, b[:60]...), r.Table.SlabBase+uint64(next)*32
			}
			all = append(all, string(chain))
		}
		all = append(all, fmt.Sprint(r.Pools.FreeBytes()))
	}
	return all, nil
}

func TestBuildingEachBucketOnceGivesTheChainsOfInsertingOneByOne(t *testing.T) {
	for _, c := range []struct {
		nics  int
		ratio float64
		pairs samePairs
		want  error
	}{
		{1, 0.8, samePairs{keys: 100_000, keySize: 5, valueSize: 5}, nil},
		{3, 0.5, samePairs{keys: 190_000, keySize: 3, valueSize: 2}, nil},
		{1, 0.2503, samePairs{keys: 30_000, keySize: 8, valueSize: 9}, nil}, // the last section's list outgrows it
		{2, 0.3, samePairs{keys: 20_000, keySize: 8, valueSize: 42}, nil},
		{1, 0.5, samePairs{keys: 200, keySize: 1}, nil},
		{1, 0.99, samePairs{keys: 150_000, keySize: 5, valueSize: 5}, ErrFull},
	} {
		want, errOne := chains(t, c.nics, c.ratio, c.pairs)
		c.pairs.alike = true
		got, err := chains(t, c.nics, c.ratio, c.pairs)
		if !errors.Is(err, c.want) || !errors.Is(errOne, c.want) || !slices.Equal(got, want) {
			t.Errorf("%+v: the stores differ (%v, and one by one %v)", c, err, errOne)
		}
	}
}
