package kvproc

import (
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/tap"
	"github.com/kvdsim/kvdsim/internal/wire"
)

var opNames = [...]string{
	wire.Get: "get", wire.Put: "put", wire.Delete: "delete", wire.UpdateScalar: "update", wire.UpdateVector: "update",
	wire.UpdateEach: "update", wire.Reduce: "reduce", wire.Filter: "filter",
}

// follow offers an operation that has just been decoded to the tracer.
func (o *op) follow(packet *ethernet.Packet) {
	o.trail = o.p.probes.Op(tap.OpEvent{Name: opNames[o.request.Code], Key: o.request.Key, Sent: packet.Queued, Arrived: packet.Arrived})
	o.mark("station")
}

// mark says that a stage begins, if o is followed.
func (o *op) mark(stage string) {
	if o.trail != nil {
		o.trail(stage)
	}
}

// tellAccess reports the access that o is about to make.
func (o *op) tellAccess() {
	o.p.probes.Access.Tell(&o.access)
	if o.access.Write {
		o.mark("memory write")
	} else {
		o.mark("memory read")
	}
}
