// Package examples builds the example Verilog into kvdsim. It exports nothing.
package examples

import (
	"embed"

	"github.com/kvdsim/kvdsim/internal/rtl/shipped"
)

//go:embed *.v
var files embed.FS

func init() { shipped.Examples = files }
