package hw

import "github.com/sarchlab/akita/v5/sim/timing"

// Akita returns t as Akita counts time.
func (t Time) Akita() timing.VTimeInPicoSec { return timing.VTimeInPicoSec(t) }

// SetClock tells Akita's tracers whatever time it is set to.
type SetClock struct{ Now Time }

// CurrentTime returns Now.
func (c *SetClock) CurrentTime() timing.VTimeInPicoSec { return c.Now.Akita() }
