package host

import (
	"sync"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kvdsim/kvdsim/internal/hw"
)

// Memory is one NIC's region of host memory.
type Memory struct {
	*hw.Storage

	centre, jitter float64
	normal         *[quantiles]float32
	rng            hw.Rand
}

// quantiles is the resolution of the latency distribution. It cuts the tails at 3.7 standard deviations.
const quantiles = 1 << 12

var standardNormal = sync.OnceValue(func() *[quantiles]float32 {
	var table [quantiles]float32
	for i := range table {
		table[i] = float32(distuv.UnitNormal.Quantile((float64(i) + 0.5) / quantiles))
	}
	return &table
})

// NewMemory gives timing to contents.
func NewMemory(c Config, contents *hw.Storage, rng hw.Rand) *Memory {
	return &Memory{Storage: contents, centre: float64(c.ReadLatency), jitter: float64(c.ReadJitter), normal: standardNormal(), rng: rng}
}

// ReadLatency draws the time that one read takes.
func (m *Memory) ReadLatency() hw.Time {
	spread := m.jitter * float64(m.normal[m.rng.Uint64()%quantiles])
	return max(hw.Time(m.centre)+hw.Time(spread), 0)
}
