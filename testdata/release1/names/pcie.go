package names

import (
	"context"
	"github.com/kvdsim/kvdsim"

	. "github.com/kvdsim/kvdsim/pcie"
)

// This compiles only while each name of the first release has its type.
func _() {
	var _ int64 = int64(*new(Picoseconds))
	var _ DMA
	var _ func(c *kvdsim.Config) (*DMA, error) = New
	var _ func(addr uint64, data []byte, done func()) = new(DMA).Read
	var _ func(addr uint64, data []byte, done func()) = new(DMA).Write
	var _ func(delay Picoseconds, f func()) = new(DMA).After
	var _ func() Picoseconds = new(DMA).Now
	var _ func(ctx context.Context) error = new(DMA).Run
	var _ func() map[string]float64 = new(DMA).Utilization
}
