package client

import (
	"bytes"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/wire"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// reference is the store as it should be, against which every answer is checked.
// It shares no code with the model. It keeps per key only which write came last,
// and makes the bytes anew from that.
type reference struct {
	pairs  server.Pairs
	keys   uint64
	states *mem.Array[keyState]
	ahead  mem.Prefetcher
	// changed is false until the first write, so that a read-only run looks nothing up.
	changed bool
	// alike is the size of every value at the start, or -1 if they differ.
	alike int
	// highest is the last key that was written.
	highest uint64
	// addsToAll and addReturns say what the workload's updates do.
	addsToAll, addReturns bool
	echoesPuts            bool
	want                  []byte
}

type keyState struct {
	size  int32 // 0 as prefilled, absent, or one more than the value's size
	write uint32
	adds  uint32 // since that write
}

const absent = -1

func newReference(pairs server.Pairs, c *experiment.Config) (*reference, error) {
	w := &c.Workload
	r := &reference{echoesPuts: c.Network.EchoPuts, pairs: pairs, keys: pairs.Keys(), addsToAll: w.UpdateVector, addReturns: w.UpdateReturns}
	r.alike = -1
	if server.Alike(pairs) {
		r.alike = pairs.Pair(0).ValueSize
	}
	var flat uint64
	if w.Writes() {
		flat = r.keys
	}
	var err error
	r.states, err = mem.NewSplitArray[keyState](flat)
	return r, err
}

func (r *reference) prefetch(key uint64) {
	if r.changed && key < r.keys {
		mem.Expect(&r.ahead, r.states.At(key))
	}
}

func (r *reference) state(key uint64) keyState {
	if r.changed {
		if s := r.states.Find(key); s != nil {
			mem.Use(&r.ahead, s)
			if s.size != 0 {
				return *s
			}
		}
	}
	if key < r.keys {
		if p := r.pairs.Pair(key); p.Stored {
			return keyState{size: int32(p.ValueSize) + 1}
		}
	}
	return keyState{size: absent}
}

func (r *reference) set(key uint64, s keyState) {
	*r.states.At(key), r.changed = s, true
	r.highest = max(r.highest, key)
}

// check applies an operation, whose value was the given write, and reports
// whether reply is the right answer. Each key's operations must come in the order sent.
func (r *reference) check(op *workload.Op, write uint32, reply *wire.Item) bool {
	if op.Kind == workload.Get && !r.changed && r.alike >= 0 && op.Key < r.keys { // the common case, in short
		return reply.Code == wire.Value && len(reply.Value) == r.alike && workload.IsValue(reply.Value, op.Key, 0)
	}
	old := r.state(op.Key)
	switch {
	case op.Kind == workload.Put:
		written := keyState{size: int32(op.ValueSize) + 1, write: write}
		if reply.Code == wire.Full {
			return old.size != written.size // an overwrite of the same size needs no room
		}
		r.set(op.Key, written)
		return reply.Code == wire.Done && (!r.echoesPuts || bytes.Equal(reply.Value, r.value(op.Key, written)))
	case old.size == absent:
		return reply.Code == wire.Absent
	case op.Kind == workload.Delete:
		r.set(op.Key, keyState{size: absent})
		return reply.Code == wire.Done
	}
	want := r.value(op.Key, old)
	switch op.Kind {
	case workload.Swap:
		r.set(op.Key, keyState{size: old.size, write: write})
	case workload.Update:
		old.adds++
		r.set(op.Key, old)
		if !r.addReturns {
			return reply.Code == wire.Done
		}
		if !r.addsToAll {
			want = want[:min(len(want), 4)]
		}
	}
	return reply.Code == wire.Value && bytes.Equal(reply.Value, want)
}

// value returns the bytes of a key in the given state. Each add is of one.
func (r *reference) value(key uint64, s keyState) []byte {
	r.want = workload.AppendValue(r.want[:0], key, s.write, int(s.size-1))
	if s.adds == 0 {
		return r.want
	}
	var carry uint64
	for i, b := range r.want {
		if i%4 == 0 {
			if i > 0 && !r.addsToAll {
				break
			}
			carry = uint64(s.adds)
		}
		carry += uint64(b)
		r.want[i], carry = byte(carry), carry>>8
	}
	return r.want
}

// readBack looks up each written key in a drained server, and returns how many are not as they should be.
// A write that was answered and then lost shows in no reply unless its key is read again.
func (r *reference) readBack(s *server.Server) (wrong int64) {
	var key []byte
	for n := uint64(0); r.changed && n <= r.highest; n++ {
		state := r.states.Find(n)
		if state == nil || state.size == 0 {
			continue
		}
		key = workload.AppendKey(key[:0], n, r.pairs.Pair(n).KeySize)
		value, found := s.Lookup(key)
		if found != (state.size != absent) || found && !bytes.Equal(value, r.value(n, *state)) {
			wrong++
		}
	}
	return wrong
}
