package mem

import (
	"testing"

	"github.com/kvdsim/kvdsim/internal/random"
)

// There are enough keys for the index and the values to leave the Go heap.
func TestSparseEqualsAMapAndItsValuesStayPut(t *testing.T) {
	var s Sparse[uint64]
	defer s.Free()
	want := map[uint64]*uint64{}
	rng := random.New(1, "sparse")
	for range 500_000 {
		key := rng.Below(400_000)
		if rng.Below(100) == 0 {
			key = rng.Uint64() << rng.Below(64)
		}
		s.Prefetch(key)
		if s.Find(key) != want[key] {
			t.Fatalf("key %d has moved, or has another's value", key)
		}
		value, fresh := s.Make(key)
		if fresh != (want[key] == nil) || fresh && *value != 0 {
			t.Fatalf("key %d: fresh is %v, with the value %d", key, fresh, *value)
		}
		*value, want[key] = key+1, value
	}
	clone := s.clone()
	defer clone.Free()
	s.Free()
	for key := range want {
		if got := clone.Find(key); got == nil || *got != key+1 || s.Find(key) != nil {
			t.Fatalf("key %d is wrong in the clone, or left in the original", key)
		}
	}
}
