package scheme

import (
	"maps"
	"testing"

	"github.com/kvdsim/kvdsim/internal/random"
)

func TestATableAgreesWithAMap(t *testing.T) {
	var table Table[int]
	want := map[uint64]*int{}
	rng := random.New(1, "table")
	for i := range 100_000 {
		key := random.Mix(rng.Below(500))
		if table.Get(key) != want[key] {
			t.Fatalf("step %d: key %d differs", i, key)
		}
		if rng.Below(2) == 0 {
			table.Put(key, &i)
			want[key] = &i
		} else {
			table.Delete(key)
			delete(want, key)
		}
	}
	if got := maps.Collect(table.All); !maps.Equal(got, want) || table.Len() != len(want) {
		t.Errorf("the table has %d keys and yields %d; want %d", table.Len(), len(got), len(want))
	}
}
