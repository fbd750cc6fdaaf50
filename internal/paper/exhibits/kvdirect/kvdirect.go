// Package kvdirect holds the figures, tables and claims of Li et al., "KV-Direct" (SOSP 2017).
package kvdirect

import (
	"embed"

	"github.com/kvdsim/kvdsim/internal/paper"
)

//go:embed published/*.csv
var published embed.FS

// Collection holds the exhibits. Each file adds its own from an init function.
var Collection = paper.Collection{Files: published}
