package table

import (
	"testing"

	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/testkit"
	"github.com/kvdsim/kvdsim/internal/workload"
)

func TestTheTableProbeSeesACorruptedValue(t *testing.T) {
	plan, err := Target{}.Resolve(testkit.Load(t, "table sim.scale=65536 sim.ops=30000 workload.utilization=0.01"))
	if err != nil {
		t.Fatal(err)
	}
	c := plan.Config
	source, err := workload.Open(&c.Workload, c.WorkloadSetting())
	if err != nil {
		t.Fatal(err)
	}
	s, err := newTableStore(c, server.Layout{InlineThreshold: 10, IndexRatio: 0.5}, 0)
	if err != nil {
		t.Fatal(err)
	}
	if err := s.fill(t.Context(), source, source.Keys(), harness.Options{}); err != nil {
		t.Fatal(err)
	}
	s.table.Put(workload.AppendKey(nil, 7, 5), []byte("wrong"))
	r := results.NewMeasurement(c)
	r.TableResult = &results.TableResult{}
	if err := (&tableProbe{tableStore: s, source: source}).measure(t.Context(), r, harness.Options{}); err != nil || r.WrongAnswers == 0 {
		t.Errorf("%d wrong answers, error %v", r.WrongAnswers, err)
	}
}
