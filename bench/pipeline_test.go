package bench

import (
	"encoding/json"
	"errors"
	"testing"

	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/testkit"
)

func TestNoStepChangesItsInput(t *testing.T) {
	const small = " sim.scale=16384 sim.ops=3000"
	asJSON := func(v any) string {
		text, err := json.Marshal(v)
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	for _, line := range []string{
		"kvdirect workload.load=1Mops" + small, "kvdirect sim.target=network" + small, "kvdirect workload.trace=../examples/meta.csv",
		"memory" + small, "table" + small, "dma dma.gather_cores=2 sim.ops=3000",
		"rack rack.backend=kvdirect rack.servers=2 workload.load=1Mops" + small,
	} {
		c := testkit.Load(t, line)
		config := asJSON(c)
		plan, err := resolve(c)
		if err != nil {
			t.Fatal(err)
		}
		planned := asJSON(plan)
		model, err := targets[c.Sim.Target].Build(t.Context(), plan, harness.Options{})
		if err != nil {
			t.Fatal(err)
		}
		m, err := model.Drive(t.Context())
		if err := errors.Join(err, model.Close()); err != nil {
			t.Fatal(err)
		}
		measured := asJSON(m)
		judge(c, m)
		if asJSON(c) != config || asJSON(plan) != planned || asJSON(m) != measured {
			t.Errorf("%s: config kept %t, plan kept %t, measurement kept %t", line, asJSON(c) == config, asJSON(plan) == planned, asJSON(m) == measured)
		}
	}
}
