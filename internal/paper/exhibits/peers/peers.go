// Package peers sets the model beside other simulations: a DMA engine's RTL, and two DRAM simulators.
package peers

import (
	"embed"

	"github.com/kvdsim/kvdsim/internal/paper"
)

//go:embed published/*.csv
var published embed.FS

// Collection holds the exhibits. Each file adds its own from an init function.
var Collection = paper.Collection{Files: published}
