package server

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// Lookup returns a key's value as a drained server holds it, in its caches or in
// host memory. It takes no time. The value is valid until the next call.
func (s *Server) Lookup(key []byte) (value []byte, found bool) {
	hash := hashtable.Hash(key)
	n := s.NICs[hashtable.Partition(hash, len(s.NICs))]
	w := &s.lookup
	w.Start(&n.region.Table, hashtable.Get, key, nil, hash)
	for w.Step() == hashtable.Read {
		n.Dispatcher.Peek(w.Addr, w.Data)
	}
	return w.Old, w.Found
}

// WasFullSince reports whether the NIC's store has been out of room at any time from t on.
// Only then may an operation that was sent at t be answered "full".
func (n *NIC) WasFullSince(t hw.Time) bool {
	return n.shortage.any && n.shortage.last >= t || n.Inside.LackedSlotSince(t)
}

// shortageWatch stands between the allocator and the daemon. It notes when the
// allocator asks for a size of which the host's pools could not make a single slab.
type shortageWatch struct {
	board.Daemon
	d     *hw.Domain
	pools *slab.Pools
	any   bool
	last  hw.Time
}

func (w *shortageWatch) Expose(class, want int) int {
	if w.pools.Available(class) == 0 {
		w.any, w.last = true, w.d.Now()
	}
	return w.Daemon.Expose(class, want)
}
