package paper

import (
	"context"
	"slices"
	"sync"

	"github.com/kvdsim/kvdsim/internal/prefill"
)

// job is a simulation or a computation. Its value and err are set once done is closed.
type job struct {
	// store is the prefill.Key of a simulation.
	store string
	work  func(*prefill.Cache) (any, error)

	done  chan struct{}
	value any
	err   error
}

// pool does each distinct job once. A worker keeps to the jobs that need the
// store which it has filled, since filling takes longer than most runs.
type pool struct {
	progress func(done, total int)

	mu       sync.Mutex
	changed  *sync.Cond
	jobs     map[string]*job
	waiting  []*job
	held     []string // each worker's store
	finished int
	closed   bool
	workers  sync.WaitGroup
}

func newPool(progress func(done, total int)) *pool {
	p := &pool{progress: progress, jobs: map[string]*job{}}
	p.changed = sync.NewCond(&p.mu)
	return p
}

// submit queues j, unless a job of that key is known, and returns the one that counts.
func (p *pool) submit(key string, j *job) *job {
	p.mu.Lock()
	defer p.mu.Unlock()
	if known, ok := p.jobs[key]; ok {
		return known
	}
	j.done = make(chan struct{})
	p.jobs[key] = j
	p.waiting = append(p.waiting, j)
	p.changed.Signal()
	return j
}

// start sets the workers going. Once ctx has ended, each job fails with its cause.
func (p *pool) start(ctx context.Context, workers int) {
	p.held = make([]string, workers)
	for worker := range workers {
		p.workers.Go(func() {
			var stores prefill.Cache
			defer stores.Close()
			for j := p.take(worker); j != nil; j = p.take(worker) {
				j.err = context.Cause(ctx)
				if j.err == nil {
					j.value, j.err = j.work(&stores)
				}
				p.finish(j)
			}
		})
	}
}

// take waits for a job: one on the worker's own store, or else one on a store that no other holds, or else any.
func (p *pool) take(worker int) *job {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.waiting) == 0 {
		if p.closed {
			return nil
		}
		p.changed.Wait()
	}
	i := slices.IndexFunc(p.waiting, func(j *job) bool { return j.store != "" && j.store == p.held[worker] })
	if i < 0 {
		i = max(0, slices.IndexFunc(p.waiting, func(j *job) bool { return j.store == "" || !slices.Contains(p.held, j.store) }))
	}
	j := p.waiting[i]
	p.waiting = slices.Delete(p.waiting, i, i+1)
	if j.store != "" {
		p.held[worker] = j.store
	}
	return j
}

func (p *pool) finish(j *job) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.finished++
	if p.progress != nil {
		p.progress(p.finished, len(p.jobs))
	}
	close(j.done)
}

// close waits for the workers, which free their stores.
func (p *pool) close() {
	p.mu.Lock()
	p.closed = true
	p.changed.Broadcast()
	p.mu.Unlock()
	p.workers.Wait()
}
