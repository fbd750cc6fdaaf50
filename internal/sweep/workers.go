package sweep

import (
	"cmp"
	"context"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/zeebo/xxh3"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/footprint"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/runner"
)

// Progress is told the phase and its share done, from any goroutine. It may be nil.
type Progress func(phase string, done float64)

func (p Progress) show(phase string, done, total int) {
	if p != nil {
		p(phase, float64(done)/float64(max(total, 1)))
	}
}

// Job is a config that can run, known by the caller's index for it.
type Job struct {
	index     int
	store     uint64
	footprint hw.Bytes
}

// ownMemory is what a sweep takes beside a run, for its plan, its results and their report.
const ownMemory = 5 * hw.MiB

// NewJob returns the job for c, or why c can't run.
func NewJob(index int, c *experiment.Config) (Job, error) {
	job := Job{index: index}
	err := contain(func() (err error) {
		if job.footprint, err = runner.Footprint(c); err == nil {
			job.store, job.footprint = xxh3.HashString(prefill.Key(c)), job.footprint+ownMemory
		}
		return err
	})
	return job, err
}

// ReadAhead reads the trace whose memory NewJob would estimate, but with progress, and so that ctx can end it.
func ReadAhead(ctx context.Context, c *experiment.Config, progress Progress) error {
	_, _ = footprint.Survey(ctx, c, progress) // NewJob gets the same error
	return ctx.Err()
}

// Footprint returns the most memory that one of the jobs needs.
func Footprint(jobs []Job) hw.Bytes {
	var most hw.Bytes
	for _, job := range jobs {
		most = max(most, job.footprint)
	}
	return most
}

// worthCollecting reports whether a run leaves much garbage, beside which a collection takes no time to speak of.
// One on a kept store is quicker than others of its footprint, and leaves less.
func worthCollecting(c *experiment.Config, need hw.Bytes) bool {
	const large, largeOnKeptStore = 44 * hw.MiB, 96 * hw.MiB
	return need > largeOnKeptStore || need > large && prefill.Key(c) == ""
}

// Workers run jobs side by side on this machine.
type Workers struct {
	// Count is the most that run at once; 0 is one for each core.
	Count int
	// Memory bounds the footprints of those that run at once; 0 is most of what
	// is free. A job that needs more runs alone.
	Memory   hw.Bytes
	Progress Progress
}

// Run runs the jobs, those with one store after one another. It calls config and
// save from any goroutine, and stops at their first error.
func (w Workers) Run(ctx context.Context, jobs []Job, config func(index int) (*experiment.Config, error), save func(index int, o Outcome) error) error {
	if w.Count == 0 {
		w.Count = runtime.GOMAXPROCS(0)
	}
	if w.Memory == 0 {
		w.Memory = freeMemory() / 4 * 3
	}
	jobs = slices.Clone(jobs)
	slices.SortStableFunc(jobs, func(a, b Job) int { return cmp.Compare(a.store, b.store) })
	q := newQueue(jobs, min(w.Count, len(jobs)), w.Progress)
	budget := semaphore.NewWeighted(int64(w.Memory))
	group, ctx := errgroup.WithContext(ctx)
	for worker := range q.shares {
		group.Go(func() error {
			l := lease{budget: budget}
			defer l.release()
			for job, ok := q.next(worker); ok; job, ok = q.next(worker) {
				c, err := config(job.index)
				if err != nil {
					return err
				}
				if err := l.cover(ctx, job.store, int64(min(job.footprint, w.Memory))); err != nil {
					return err
				}
				o := attempt(ctx, c, harness.Options{Stores: l.stores})
				if worthCollecting(c, job.footprint) {
					debug.FreeOSMemory() // or the next job's heap would grow beside this one's garbage
				}
				if o.Status != OK {
					if ctx.Err() != nil {
						return ctx.Err() // the point is not at fault
					}
					l.release() // the run may have left its store half changed
				}
				if err := save(job.index, o); err != nil {
					return err
				}
				q.finish()
			}
			return nil
		})
	}
	return group.Wait()
}

// lease is a worker's part of the memory budget. It lasts as long as the worker keeps a store.
type lease struct {
	budget *semaphore.Weighted
	held   int64
	store  uint64
	stores *prefill.Cache
}

// cover waits until the worker may run a job. It holds nothing while it waits, so workers can't deadlock.
func (l *lease) cover(ctx context.Context, store uint64, need int64) error {
	if l.stores != nil && l.store == store && (need <= l.held || l.budget.TryAcquire(need-l.held)) {
		l.held = max(l.held, need)
		return ctx.Err()
	}
	l.release()
	if err := l.budget.Acquire(ctx, need); err != nil {
		return err
	}
	l.held, l.store, l.stores = need, store, &prefill.Cache{}
	return nil
}

func (l *lease) release() {
	if l.stores != nil {
		l.stores.Close()
		l.budget.Release(l.held)
		l.held, l.stores = 0, nil
	}
}

// queue gives each worker a run of neighbouring jobs, so that few of them fill the same store.
type queue struct {
	mu          sync.Mutex
	shares      [][]Job
	done, total int
	progress    Progress
}

func newQueue(jobs []Job, workers int, progress Progress) *queue {
	q := &queue{total: len(jobs), progress: progress}
	for i := range workers {
		q.shares = append(q.shares, Shard{i + 1, workers}.of(jobs))
	}
	progress.show("computing", 0, q.total)
	return q
}

// next returns a worker's next job. One that has none takes over the far half of the longest share.
func (q *queue) next(worker int) (Job, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.shares[worker]) == 0 {
		longest := worker
		for i, share := range q.shares {
			if len(share) > len(q.shares[longest]) {
				longest = i
			}
		}
		if longest == worker {
			return Job{}, false
		}
		share := q.shares[longest]
		q.shares[longest], q.shares[worker] = share[:len(share)/2], share[len(share)/2:]
	}
	job := q.shares[worker][0]
	q.shares[worker] = q.shares[worker][1:]
	return job, true
}

func (q *queue) finish() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.done++
	q.progress.show("computing", q.done, q.total)
}
