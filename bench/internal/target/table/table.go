// Package table is the target of a hash table alone. It counts memory accesses, with no timing, cache or merging.
package table

import (
	"context"

	"github.com/kvdsim/kvdsim/bench/internal/target"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Target is sim.target = table.
type Target struct{}

// Build fills the table.
func (Target) Build(ctx context.Context, p *target.Plan, opts harness.Options) (_ target.Model, err error) {
	s := target.NewSetup(p, opts)
	defer s.CloseIfFailed(&err)
	c := s.Config
	source, err := s.OpenForServer(ctx)
	if err != nil {
		return nil, err
	}
	store, err := filledTable(ctx, c, source, opts)
	if err != nil {
		return nil, err
	}
	s.Hold(store.memory.Free)
	if c.Table.FillUp { // operations must draw from the keys that went in
		c.Workload.Keys = hw.Fixed(int64(store.keys) * c.Sim.Scale.Value)
		if source, err = workload.Open(&c.Workload, c.WorkloadSetting()); err != nil {
			return nil, err
		}
	}
	probe := &tableProbe{tableStore: store, source: source}
	if c.Workload.Writes() {
		if probe.filled, err = store.memory.Clone(); err != nil {
			return nil, err
		}
		s.Hold(probe.filled.Free)
	}
	return s.Driven(func(ctx context.Context, m *results.Measurement) error {
		store.reportFill(m)
		return probe.measure(ctx, m, opts)
	}), nil
}

// reportFill records how full the store, its slabs and its slots are.
func (s *tableStore) reportFill(m *results.Measurement) {
	m.TableResult = &results.TableResult{StoreUtilization: results.Ratio(s.stored, int64(s.size))}
	m.Utilization["table.store"] = m.StoreUtilization
	if area := s.pools.Area(); !m.Config.Table.UnlimitedSlabs {
		m.Utilization["table.slabs"] = results.Ratio(int64(area-s.pools.FreeBytes()), int64(area))
	}
	if s.slots > 0 {
		m.Utilization["table.slots"] = results.Ratio(int64(s.keys), s.slots)
	}
}

// Reads takes the table's layout and the workload, and nothing that is timed.
func (Target) Reads(c *experiment.Config, key string) bool {
	switch {
	case target.Among(key, "table.bucket_slots", "table.search_limit"):
		return isBaseline(c)
	case target.Among(key, "table."):
		return true
	case target.Among(key, "kvproc.inline_threshold", "kvproc.bucket_size", "kvproc.search_limit") && isBaseline(c):
		return false
	}
	return target.ReadsAsServer(c, key) && !target.Among(key, "workload.load", "workload.slo", "workload.window") && target.Among(key,
		"sim.scale", "sim.measure", "workload.", "host.memory", "kvproc.inline_threshold", "kvproc.hash_index_ratio", "kvproc.bucket_size", "kvproc.index", "kvproc.search_limit")
}
