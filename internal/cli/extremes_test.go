package cli

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/runner"
)

// smallExperiment returns a quick experiment in which the key has a part.
func smallExperiment(key string) (preset string, sets []string) {
	sets = []string{"sim.ops=200", "sim.measure=whole", "sim.memory_limit=256MiB", "workload.keys=100", "workload.put=0.3"}
	switch parts := strings.Split(key, "."); parts[0] {
	case "dma":
		return "dma", sets[:3]
	case "faults":
		sets = append(sets, "nicdram.protect_metadata=true") // or a flip may rightly give a wrong answer
	case "rack":
		preset = "netcache"
		if len(parts) == 3 && slices.Contains([]string{"switchkv", "pegasus"}, parts[1]) {
			preset = parts[1]
		}
		return preset, append(sets, "rack.servers=4", "workload.load=100Kops")
	}
	return "", append(sets, "host.memory=1MiB", "nicdram.size=64KiB", "nicdram.dispatch_ratio=0.5", "kvproc.hash_index_ratio=0.5", "kvproc.inline_threshold=20B", "workload.kv_size=10B+100B")
}

func TestEveryKeyRefusesOrRunsSoundlyAtItsExtremes(t *testing.T) {
	for _, key := range []string{"seed", "dma.op", "rack.scheme", "rack.switchkv.x", "rack.pegasus.x"} {
		preset, sets := smallExperiment(key)
		c, err := experiment.Of(configs.Load(preset, sets...))
		if err == nil {
			_, err = runner.Run(t.Context(), c, harness.Options{})
		}
		if err != nil {
			t.Fatalf("the experiment for %s is refused as it stands, so it tests nothing: %v", key, err)
		}
	}
	for _, key := range experiment.Keys() {
		values := append([]string{"0", "-1", "NaN", "1e300", key.Min, key.Max}, key.OneOf...)
		slices.Sort(values)
		for _, value := range slices.Compact(values) {
			preset, sets := smallExperiment(key.Name)
			c, err := experiment.Of(configs.Load(preset, append(sets, key.Name+"="+value)...))
			if err != nil {
				continue
			}
			t.Run(key.Name+"="+value, func(t *testing.T) {
				// Some extremes ask for a very long run. Its start must be sound, and it must stop when told.
				ctx, cancel := context.WithTimeout(t.Context(), 500*time.Millisecond)
				defer cancel()
				r, err := runner.Run(ctx, c, harness.Options{})
				if err == nil {
					_, err = json.Marshal(r) // refuses NaN and infinity
					// Serving nothing is a sound result of some extremes, as of a timeout shorter than any reply.
					if err != nil || r.WrongAnswers > 0 {
						t.Error(err, r.Check())
					}
				} else if _, failed := errors.AsType[*errs.CheckError](err); failed {
					t.Error(err)
				} else {
					t.Log(err)
				}
			})
		}
	}
}
