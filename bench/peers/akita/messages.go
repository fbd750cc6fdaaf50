package main

import (
	"github.com/sarchlab/akita/v5/sim/messaging"

	"github.com/kvdsim/kvdsim/internal/hashtable"
)

// The payloads. At is when one reaches its receiver: a wire works that out and
// passes the message on at once, which saves it an event of its own.
type (
	frame struct {
		Bytes []byte
		At    picos
	}
	get  struct{ Key key }
	read struct {
		Key  key
		Addr uint64
	}
	readRequest struct {
		Tag  int
		Addr uint64
		At   picos
	}
	completion struct {
		Tag    int
		Bucket hashtable.Bucket
		At     picos
	}
	// update is a round of DLLPs.
	update struct {
		Credits int
		ToHost  bool
		At      picos
	}
	readDone struct {
		Key    key
		Bucket hashtable.Bucket
	}
	answer struct {
		Key   key
		Value value
		Found bool
	}
	retired struct{}
)

var _ = messaging.DefineProtocol(messaging.RoleDef{
	Name:  "stage",
	Sends: []any{frame{}, get{}, read{}, readRequest{}, completion{}, update{}, readDone{}, answer{}, retired{}},
})
