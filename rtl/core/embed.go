// Package core builds the Verilog of the KV processor into kvdsim. It exports nothing.
package core

import (
	"embed"

	"github.com/kvdsim/kvdsim/internal/rtl/shipped"
)

//go:embed *.v *.vh
var files embed.FS

func init() { shipped.Core = files }
