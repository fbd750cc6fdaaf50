package check

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/ethernet"
)

// watchFrames wants each packet that leaves the domain to take the wire for at least the smallest Ethernet frame.
func watchFrames(c *Checker, config *ethernet.Config) {
	const preamble, smallestFrame, gap = 8, 64, 12
	least := ((preamble + smallestFrame + gap) * config.Rate.PerByte()).Time() - hw.Picosecond
	ethernet.Probe(c.d).Listen(func(e ethernet.PacketEvent) {
		if took := c.d.Now() - e.Started; took < least {
			c.violation(e.Started, "network", "frame size", "a packet of %d B takes %v, less than a frame of %d B", len(e.Payload), took, smallestFrame)
		}
	})
}
