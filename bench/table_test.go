package bench_test

import (
	"errors"
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/results"
)

// runSmallTable runs the table target on a store of 1 MiB.
func runSmallTable(t *testing.T, sets ...string) *results.Result {
	t.Helper()
	return runPreset(t, "table", append([]string{"sim.scale=65536", "sim.ops=30000"}, sets...)...)
}

func wantClose(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("%s is %.4g, want %.4g within %g%%", what, got, want, 100*tolerance)
	}
}

// A chain has a Poisson number of keys, five to a bucket. A GET of the ith reads
// ceil(i/5) buckets. An insert reads them all, writes one, and another if all are full.
func TestChainingCostsWhatPoissonChainsDo(t *testing.T) {
	chain := distuv.Poisson{Lambda: 64 * 0.5 / (10 * 0.25)}
	var get, insert, allKeys float64
	for n := 0.0; n < 100; n++ {
		allKeys += math.Ceil(n / 5)
		get += chain.Prob(n) * allKeys / chain.Lambda
		insert += chain.Prob(n) * (max(math.Ceil(n/5), 1) + 1)
		if n > 0 && math.Mod(n, 5) == 0 {
			insert += chain.Prob(n)
		}
	}
	wantClose(t, "a GET", runSmallTable(t, "kvproc.hash_index_ratio=0.25").AccessesPerOp, get, 0.01)
	// These inserts would fill the store four times over if they stayed.
	r := runSmallTable(t, "kvproc.hash_index_ratio=0.25", "workload.insert=1", "sim.ops=400000")
	wantClose(t, "an insert", r.AccessesPerOp, insert, 0.01)
	if r.FailedOps > 0 {
		t.Errorf("%d inserts failed", r.FailedOps)
	}
}

func TestASparseTableMakesTheFewestAccessesThatItsSchemeAllows(t *testing.T) {
	for _, c := range []struct {
		scheme, share string
		reads, writes float64
	}{
		{"chaining", "put=0", 1, 0}, {"chaining", "put=1", 1, 1}, {"chaining", "insert=1", 1, 1}, {"chaining", "delete=1", 1, 1},
		{"cuckoo", "put=0", 2, 0}, {"cuckoo", "put=1", 1, 1}, {"cuckoo", "insert=1", 2, 2}, {"cuckoo", "delete=1", 1, 1},
		{"hopscotch", "put=0", 2, 0}, {"hopscotch", "put=1", 1, 1}, {"hopscotch", "insert=1", 1, 2}, {"hopscotch", "delete=1", 1, 1},
	} {
		r := runPreset(t, "table", "sim.scale=1", "workload.keys=1000", "sim.ops=2000", "table.scheme="+c.scheme, "workload."+c.share)
		if n := int(c.reads + c.writes); r.ReadsPerOp != c.reads || r.WritesPerOp != c.writes || r.Accesses != (results.AccessCount{P5: n, P50: n, P95: n, P99: n, Max: n}) {
			t.Errorf("%s, %s: %+v", c.scheme, c.share, *r.TableResult)
		}
	}
}

// Half the store is slabs, and each pair of 254 B takes one of 256 B.
func TestFillUpStopsWhereTheSlabsRunOutAndRefusalsLoseNothing(t *testing.T) {
	for _, scheme := range []string{"chaining", "cuckoo", "hopscotch"} {
		r := runSmallTable(t, "table.scheme="+scheme, "table.fill_up=true", "workload.kv_size=254B", "kvproc.hash_index_ratio=0.5", "workload.insert=0.5")
		wantClose(t, scheme, r.StoreUtilization, 0.5*254/256, 1e-4)
		if r.FailedOps == 0 || r.FailedOps != r.OpCounts["put"] {
			t.Errorf("%s refused %d of %d inserts", scheme, r.FailedOps, r.OpCounts["put"])
		}
	}
}

func TestEverySchemeAnswersAMixedWorkloadRightlyAndRepeats(t *testing.T) {
	for _, scheme := range []string{"chaining", "cuckoo", "hopscotch"} {
		sets := []string{
			"table.scheme=" + scheme, "workload.kv_size=10B:4+40B:2+300B:1", "workload.put_size=12B+100B+500B", "workload.utilization=0.3",
			"workload.put=0.3", "workload.insert=0.2", "workload.delete=0.2",
		}
		first := runSmallTable(t, sets...)
		if again := runSmallTable(t, sets...); len(first.OpCounts) != 3 || !reflect.DeepEqual(first, again) {
			t.Errorf("%s: %v, %+v, then %+v", scheme, first.OpCounts, *first.TableResult, *again.TableResult)
		}
	}
}

func TestTheTableTargetNamesTheKeyThatCannotWork(t *testing.T) {
	for _, c := range [][]string{
		{"sim.target", "workload.update=0.5"},
		{"server.nics", "server.nics=2"},
		{"table.fill_up", "table.fill_up=true", "table.unlimited_slabs=true"},
		{"sim.scale", "sim.scale=1"},
		{"host.memory", "table.scheme=cuckoo"},
		{"workload.kv_size", "table.scheme=cuckoo", "workload.kv_size=1KiB"},
		{"table.bucket_slots", "table.scheme=hopscotch", "workload.kv_size=300B", "workload.key_size=200B"},
		{"kvproc.hash_index_ratio", "kvproc.hash_index_ratio=0.95"},
		{"table.scheme", "table.scheme=cuckoo", "kvproc.index=hopscotch"},
		{"kvproc.hash_index_ratio", "table.scheme=cuckoo", "table.unlimited_slabs=true", "kvproc.hash_index_ratio=0.1"},
	} {
		_, err := tryPreset(t, "table", append([]string{"sim.scale=65536"}, c[1:]...)...)
		if bad, ok := errors.AsType[*errs.KeyError](err); !ok || bad.Key != c[0] {
			t.Errorf("%v: %v", c, err)
		}
	}
}
