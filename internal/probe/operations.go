package probe

import (
	"encoding/hex"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/tap"
)

// operation is the path of one sampled operation.
type operation struct {
	span
	key    string
	domain int
	stages []span
}

type span struct {
	name       string
	start, end hw.Time
}

// sampleOperations follows every nth operation that begins in the window, and gives it to the sinks when it ends.
func (t *Tracer) sampleOperations(sinks []func(*operation)) {
	for i, d := range t.k.Domains() {
		seen := 0
		tap.Of(d).Op = func(e tap.OpEvent) tap.Trail {
			if !t.covers(d.Now()) {
				return nil
			}
			seen++
			if (seen-1)%t.sample != 0 {
				return nil
			}
			o := &operation{span: span{e.Name, d.Now(), d.Now()}, key: hex.EncodeToString(e.Key), domain: i}
			if e.Key != nil {
				o.start, o.end = e.Sent, e.Sent
				o.pass("network", e.Arrived)
				o.pass("ingress", d.Now())
			}
			stage := ""
			return func(next string) {
				o.pass(stage, d.Now())
				stage = next
				if next == "" {
					for _, sink := range sinks {
						sink(o)
					}
				}
			}
		}
	}
}

// pass adds a stage that ends at the given time, unless it took none.
func (o *operation) pass(stage string, end hw.Time) {
	if end > o.end {
		o.stages, o.end = append(o.stages, span{stage, o.end, end}), end
	}
}
