package table

import (
	"bytes"
	"context"

	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// tableProbe tries operations on a filled table. It takes back each one that
// writes, so that all meet the same table at the stated utilisation.
type tableProbe struct {
	*tableStore
	source workload.Source
	// filled is the memory as it was after the fill.
	filled     *mem.Storage
	key, value []byte
}

func (p *tableProbe) measure(ctx context.Context, r *results.Measurement, opts harness.Options) error {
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
			opts.Report("running", n, r.Ops)
			if ctx.Err() != nil {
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
	r.AccessesPerOp, r.AccessBytesPerOp = results.Ratio(total.reads+total.writes, r.Ops), results.Ratio(total.bytes, r.Ops)
	r.ReadsPerOp, r.WritesPerOp = results.Ratio(total.reads, r.Ops), results.Ratio(total.writes, r.Ops)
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
		cost = p.cost
		if refused {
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
func countAccesses(histogram []int64, ops int64) results.AccessCount {
	percentile := func(p int64) (accesses int) {
		for seen := histogram[0]; 100*seen < p*ops; seen += histogram[accesses] {
			accesses++
		}
		return accesses
	}
	return results.AccessCount{P5: percentile(5), P50: percentile(50), P95: percentile(95), P99: percentile(99), Max: percentile(100)}
}
