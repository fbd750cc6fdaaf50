package mem

import (
	"bytes"
	"testing"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/random"
)

func TestStorageEqualsAnArrayAcrossItsFlatSparseAndPagedParts(t *testing.T) {
	const size = 1 << 18
	s, err := NewStorage(4096)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Free()
	s.SetHeap(8192+64, 100_000)
	want := make([]byte, size+256)
	rng := random.New(1, "storage")
	for i := range 20000 {
		addr := rng.Below(size >> rng.Below(7))
		p := make([]byte, rng.Below(200))
		if i%2 == 0 {
			for j := range p {
				p[j] = byte(rng.Uint64())
			}
			s.Write(addr, p)
			copy(want[addr:], p)
		} else if s.Read(addr, p); !bytes.Equal(p, want[addr:][:len(p)]) {
			t.Fatalf("read of %d bytes at %d differs", len(p), addr)
		}
	}
	clone, err := s.Clone()
	if err != nil {
		t.Fatal(err)
	}
	defer clone.Free()
	s.Write(0, make([]byte, size))
	got := make([]byte, len(want))
	if clone.Read(0, got); !bytes.Equal(got, want) {
		t.Error("the clone changed with the original")
	}
}

func BenchmarkSparseStorage(b *testing.B) {
	var s Storage
	var line [hw.LineSize]byte
	rng := random.New(1, "storage")
	for b.Loop() {
		addr := random.Mix(rng.Below(1<<18)) >> 28 * hw.LineSize
		s.Read(addr, line[:])
		s.Write(addr, line[:])
	}
}
