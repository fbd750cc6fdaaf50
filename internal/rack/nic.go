package rack

import (
	"context"

	"github.com/kvdsim/kvdsim/internal/hw"
)

const nicHop = hw.Microsecond

// NICMaker is.
type NICMaker interface{ Latency(int) hw.Time }

// NICStats is.
type NICStats struct{ Utilization map[string]float64 }
type nics struct{ stats NICStats }
type nicPort struct{ outstanding int }

func (n *nicPort) get(*packet)                     {}
func (n *nicPort) put(*packet)                     {}
func (n *nics) each(func(*hw.Domain))              {}
func (n *nics) close()                             {}
func (s *system) attachNICs(context.Context) error { return nil }
