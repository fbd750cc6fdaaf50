package sweep

import (
	"context"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/results"
)

// rehearse runs jobs that each take a second of pretended time. It returns how
// long they took, the most memory in use at once, and how many stores were filled.
func rehearse(t *testing.T, w Workers, jobs []Job) (took time.Duration, peak hw.Bytes, fills int) {
	var mu sync.Mutex
	var inUse hw.Bytes
	caches := map[*prefill.Cache]bool{}
	replace(t, &runPoint, func(_ context.Context, c *experiment.Config, opts harness.Options) (*results.Result, error) {
		use := func(bytes hw.Bytes) {
			mu.Lock()
			defer mu.Unlock()
			inUse += bytes
			peak, caches[opts.Stores] = max(peak, inUse), true
		}
		use(jobs[c.Seed].footprint)
		time.Sleep(time.Second)
		use(-jobs[c.Seed].footprint)
		return &results.Result{}, nil
	})
	runs := make([]int, len(jobs))
	for i := range jobs {
		jobs[i].index = i
	}
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		check(t, w.Run(t.Context(), jobs,
			func(i int) (*experiment.Config, error) { return &experiment.Config{Seed: uint64(i)}, nil },
			func(i int, _ Outcome) error { runs[i]++; return nil }))
		took = time.Since(start)
	})
	for i, n := range runs {
		if n != 1 {
			t.Errorf("job %d ran %d times", i, n)
		}
	}
	return took, peak, len(caches)
}

func TestWorkersShareTheWorkAndFillEachStoreOnce(t *testing.T) {
	var jobs []Job
	for i := range 24 {
		jobs = append(jobs, Job{store: uint64(i % 4), footprint: 1})
	}
	if took, _, fills := rehearse(t, Workers{Count: 2, Memory: 100}, jobs); took != 12*time.Second || fills != 4 {
		t.Errorf("two workers took %v and filled %d stores, want 12s and 4", took, fills)
	}
}

func TestWorkersKeepWithinTheMemoryBudget(t *testing.T) {
	var jobs []Job
	for i := range 30 {
		jobs = append(jobs, Job{store: uint64(i % 2), footprint: hw.Bytes(1 + i*7%6)})
	}
	if took, peak, _ := rehearse(t, Workers{Count: 8, Memory: 10}, jobs); peak > 10 || took >= 30*time.Second {
		t.Errorf("the peak was %d of 10, in %v for 30 jobs", peak, took)
	}
	if _, peak, _ := rehearse(t, Workers{Count: 2, Memory: 10}, []Job{{footprint: 50}, {footprint: 1}, {footprint: 1}}); peak != 50 {
		t.Errorf("the peak was %d; a job over the budget should run alone", peak)
	}
}
