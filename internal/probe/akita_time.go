package probe

import (
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/kvdsim/kvdsim/hw"
)

func akitaTime(t hw.Time) timing.VTimeInPicoSec { return timing.VTimeInPicoSec(t) }

// setClock tells Akita's tracers whatever time it is set to.
type setClock struct{ Now hw.Time }

func (c *setClock) CurrentTime() timing.VTimeInPicoSec { return akitaTime(c.Now) }
