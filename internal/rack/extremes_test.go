package rack_test

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/runner"
)

// A run that a key makes very long is cut off: it is sound if it has not broken by then.
func TestEachKeyAtEachEndOfItsRangeIsRefusedOrRunsSoundly(t *testing.T) {
	for _, key := range experiment.Keys() {
		if !strings.HasPrefix(key.Name, "rack.") || key.Min == "" {
			continue
		}
		schemes := []string{"switchkv", "netcache", "pegasus"}
		for _, scheme := range schemes {
			if strings.HasPrefix(key.Name, "rack."+scheme) {
				schemes = []string{scheme}
			}
		}
		for _, scheme := range schemes {
			for _, value := range []string{key.Min, key.Max} {
				sets := append(hostile(scheme, 1), "rack.duration=1500us", "rack.timeline_step=auto", key.Name+"="+value)
				c, err := experiment.Of(configs.Load("rack", sets...))
				if err != nil {
					continue
				}
				ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
				r, err := runner.Run(ctx, c, harness.Options{})
				if cancel(); err == nil {
					_, err = json.Marshal(r) // fails on a NaN
					if r.FailedOps < r.Ops { // an extreme may rightly leave every request unanswered
						err = errors.Join(err, r.Check())
					}
				}
				if _, refused := errors.AsType[*errs.KeyError](err); err != nil && !refused && !errors.Is(err, context.DeadlineExceeded) {
					t.Errorf("%s with %s=%s: %v", scheme, key.Name, value, err)
				}
			}
		}
	}
}
