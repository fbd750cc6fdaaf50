// Package pciebench holds the DMA measurements of Neugebauer et al. (SIGCOMM 2018).
package pciebench

import (
	"embed"

	"github.com/kvdsim/kvdsim/internal/paper"
)

//go:embed published/*.csv
var published embed.FS

// Collection holds the exhibits. Each file adds its own from an init function.
var Collection = paper.Collection{Files: published}
