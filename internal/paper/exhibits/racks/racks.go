// Package racks holds the exhibits of SwitchKV, NetCache and Pegasus, NetCache as others measured it, and comparisons of their schemes.
package racks

import (
	"embed"

	"github.com/kvdsim/kvdsim/internal/paper"
)

//go:embed published/*.csv
var published embed.FS

// Collection holds the exhibits. Each file adds its own from an init function.
var Collection = paper.Collection{Files: published}
