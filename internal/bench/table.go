package bench

import (
	"bytes"
	"context"
	"errors"

	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// TableResult is what the table target adds to a result.
type TableResult struct {
	// StoreUtilization is the stored pairs' bytes over the store's.
	StoreUtilization float64 `json:"store_utilization"`
	// ReadsPerOp and WritesPerOp add up to the accesses per operation.
	ReadsPerOp  float64 `json:"reads_per_op"`
	WritesPerOp float64 `json:"writes_per_op"`
	// AccessBytesPerOp is the size of those accesses together.
	AccessBytesPerOp float64     `json:"access_bytes_per_op"`
	Accesses         AccessCount `json:"accesses"`
}

// AccessCount sums up the distribution of accesses in one operation.
type AccessCount struct {
	P5  int `json:"p5"`
	P50 int `json:"p50"`
	P95 int `json:"p95"`
	P99 int `json:"p99"`
	Max int `json:"max"`
}

// runTable counts the memory accesses of a hash table, with no timing, cache or merging.
func runTable(ctx context.Context, r *Result, opts Options) (err error) {
	c := r.Config
	if _, err := inspectTable(c.Clone()); err != nil {
		return err
	}
	source, err := openWorkload(ctx, r, opts)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, source.Close()) }()
	s, err := filledTable(ctx, c, source, opts)
	if err != nil {
		return err
	}
	defer s.memory.Free()
	if c.Table.FillUp { // operations must draw from the keys that went in
		c.Workload.Keys = hw.Fixed(int64(s.keys) * c.Sim.Scale.Value)
		if source, err = workload.Open(&c.Workload, workloadSetting(c)); err != nil {
			return err
		}
	}
	r.TableResult = &TableResult{StoreUtilization: ratio(s.stored, int64(s.size))}
	r.Utilization["table.store"] = r.StoreUtilization
	if area := s.pools.Area(); !c.Table.UnlimitedSlabs {
		r.Utilization["table.slabs"] = ratio(int64(area-s.pools.FreeBytes()), int64(area))
	}
	if s.slots > 0 {
		r.Utilization["table.slots"] = ratio(int64(s.keys), s.slots)
	}
	p := &tableProbe{tableStore: s, source: source}
	if writes(&c.Workload) {
		if p.filled, err = s.memory.Clone(); err != nil {
			return err
		}
		defer p.filled.Free()
	}
	return p.measure(ctx, r, opts)
}

// tableProbe tries operations on a filled table. It takes back each one that
// writes, so that all meet the same table at the stated utilisation.
type tableProbe struct {
	*tableStore
	source workload.Source
	// filled is the memory as it was after the fill.
	filled     *hw.Storage
	key, value []byte
}

func (p *tableProbe) measure(ctx context.Context, r *Result, opts Options) error {
	var (
		op        workload.Op
		total     tableCost
		histogram []int64
	)
	stream, fresh := p.source.Stream("run"), p.keys
	r.Ops, r.Simulated = r.Config.Sim.Ops.Value, r.Config.Sim.Ops.Value
	p.logging = true
	for n := range r.Ops {
		if n%tablePollEvery == 0 {
			if opts.progress("running", n, r.Ops); ctx.Err() != nil {
				return ctx.Err()
			}
		}
		stream.Next(&op)
		if op.Key == fresh && op.Kind == workload.Put {
			fresh++
		} else if op.Key >= p.keys { // an insert that was taken back
			op.Key %= p.keys
		}
		cost, refused, right := p.try(&op)
		r.OpCounts[op.Kind.String()]++
		if refused {
			r.FailedOps++
		}
		if !right {
			r.WrongAnswers++
		}
		total = tableCost{total.reads + cost.reads, total.writes + cost.writes, total.bytes + cost.bytes}
		for int64(len(histogram)) <= cost.reads+cost.writes {
			histogram = append(histogram, 0)
		}
		histogram[cost.reads+cost.writes]++
	}
	r.AccessesPerOp, r.AccessBytesPerOp = ratio(total.reads+total.writes, r.Ops), ratio(total.bytes, r.Ops)
	r.ReadsPerOp, r.WritesPerOp = ratio(total.reads, r.Ops), ratio(total.writes, r.Ops)
	r.Accesses = countAccesses(histogram, r.Ops)
	return nil
}

// try returns the cost of an operation. A GET that is not counted checks what a write did.
func (p *tableProbe) try(op *workload.Op) (cost tableCost, refused, right bool) {
	p.cost, p.key = tableCost{}, workload.AppendKey(p.key[:0], op.Key, op.KeySize)
	switch op.Kind {
	case workload.Put:
		p.value = workload.AppendValue(p.value[:0], op.Key, 1, op.ValueSize)
		refused = !p.table.Put(p.key, p.value)
		if cost = p.cost; refused {
			right = p.isAsFilled(op.Key)
		} else {
			right = p.holds(p.value)
		}
	case workload.Delete:
		deleted := p.table.Delete(p.key)
		cost = p.cost
		_, found := p.table.Get(p.key)
		right = deleted && !found
	default:
		right = p.isAsFilled(op.Key)
		return p.cost, false, right
	}
	p.takeBack(p.filled)
	return cost, refused, right
}

func (p *tableProbe) holds(want []byte) bool {
	got, found := p.table.Get(p.key)
	return found && bytes.Equal(got, want)
}

func (p *tableProbe) isAsFilled(key uint64) bool {
	if key >= p.keys {
		_, found := p.table.Get(p.key)
		return !found
	}
	p.value = workload.AppendValue(p.value[:0], key, 0, p.source.Pair(key).ValueSize)
	return p.holds(p.value)
}

// countAccesses takes how many of ops operations made each number of accesses.
func countAccesses(histogram []int64, ops int64) AccessCount {
	percentile := func(p int64) (accesses int) {
		for seen := histogram[0]; 100*seen < p*ops; seen += histogram[accesses] {
			accesses++
		}
		return accesses
	}
	return AccessCount{P5: percentile(5), P50: percentile(50), P95: percentile(95), P99: percentile(99), Max: percentile(100)}
}
