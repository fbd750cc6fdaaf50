package footprint

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// mostUnderWay is the clients' limit on the values of their outstanding operations.
const mostUnderWay = float64(64 * hw.MiB)

// mixedGarbage is what long values among short ones leave for the collector: an operation that borrows a buffer drops its own.
const mixedGarbage = float64(16 * hw.MiB)

// ofValuesUnderWay estimates the buffers of a trace's operations in flight.
//
// A long value is read a slab at a time, so it takes several of them at once to fill the wire. With
// fewer keys than that, the clients go on to widen their window, and each write that waits keeps its value.
func (d Demand) ofValuesUnderWay(c *server.Config) float64 {
	if d.ValueBytes == 0 {
		return 0
	}
	const (
		copies = 3    // the record that is read, the one that is written, and the packet
		growth = 0.25 // of a window that never fills the wire, for each operation
	)
	access := c.Host.ReadLatency + c.PCIe.DMALatency + 2*c.PCIe.LinkDelay
	toFillWire := float64(c.NICs) * float64(c.Network.Rate) / 8 * access.Seconds() / slab.Largest
	written := d.sentBytes / d.ValueBytes
	// Among short values the window is wide, and so about three times as many long ones meet.
	atOnce := 1.25 * toFillWire * (3 - 2*min(d.ValueBytes/d.Ops/max(d.Bulk, 1), 1))
	atWork := min(min(d.bulkKeys, atOnce)*d.Bulk, mostUnderWay, d.ValueBytes) * (copies - 1 + written)
	if d.Bulk > max(reuse.Long, 2*d.ValueBytes/d.Ops) {
		atWork += min(mixedGarbage, d.ValueBytes/8)
	}
	if d.bulkKeys >= toFillWire {
		return atWork
	}
	window := min(growth*d.ValueBytes, float64(c.GenerousWindow())*d.ValueBytes/d.Ops, mostUnderWay)
	return atWork + window*written
}
