package results

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/drive"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

// Measurement is what driving a model gives: a result without a bottleneck or a
// verdict on how far it can be trusted, and the facts on which those are decided.
type Measurement struct {
	Result
	// Length is the simulated time that was measured.
	Length hw.Time
	// OnTime says that an open loop's clients ended without a queue of their own, and for a rack that it was stable.
	OnTime bool
	// Quarters follows the measurement through its four parts. A rack and the table leave it empty.
	Quarters drive.Quarters
	// Margin is how well the figures that sim.precision is about are known, as a share. A rack and the table leave it 0.
	Margin float64
	// Governed says that a closed loop's window followed the system, so the clients asked for all they could get.
	Governed bool
	// Refused operations were answered "full", and Lost ones never. Both are among FailedOps.
	Refused, Lost int64
}

// NewMeasurement returns an empty measurement of the model that c describes.
func NewMeasurement(c *experiment.Config) *Measurement {
	return &Measurement{Result: Result{
		Schema: Schema, Config: c,
		OpCounts: map[string]int64{}, LatencyByOp: map[string]Latency{}, LatencyByStage: map[string]float64{},
		Utilization: map[string]float64{}, AlsoBinding: []string{}, TryNext: []string{}, Warnings: []string{}, Doubts: []Doubt{},
	}}
}
