package memory

import (
	"encoding/binary"

	"github.com/kvdsim/kvdsim/bench/internal/traffic"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/tune"
	"github.com/kvdsim/kvdsim/internal/workload"
)

func sampleLines(stream workload.Stream, n int) []tune.Access {
	sample := make([]tune.Access, n)
	var op workload.Op
	for i := range sample {
		stream.Next(&op)
		sample[i] = tune.NewAccess(op.Key*hw.LineSize, hw.LineSize, op.Kind == workload.Put)
	}
	return sample
}

// lines is the pattern of the memory target. Each write fills its line with the
// line's number and the count of writes to it, and a line never written is zeros.
type lines struct {
	stream workload.Stream
	op     workload.Op
	writes *mem.Array[lineWrites]
}

type lineWrites struct{ issued, done uint32 }

func lineWord(addr uint64, write uint32) uint64 {
	if write == 0 {
		return 0
	}
	return random.Mix(addr)<<32 | uint64(write)
}

func (l *lines) Next(a *traffic.Access) {
	l.stream.Next(&l.op)
	a.Addr, a.Data, a.Write = l.op.Key*hw.LineSize, reuse.Resize(a.Data, hw.LineSize), l.op.Kind == workload.Put
	if !a.Write {
		a.Note = l.of(a).done
		return
	}
	w := l.writes.At(l.op.Key)
	w.issued++
	a.Note = w.issued
	for at := 0; at < hw.LineSize; at += 8 {
		binary.LittleEndian.PutUint64(a.Data[at:], lineWord(a.Addr, a.Note))
	}
}

func (l *lines) of(a *traffic.Access) lineWrites {
	if w := l.writes.Find(a.Addr / hw.LineSize); w != nil {
		return *w
	}
	return lineWrites{}
}

// Check wants a read to see the last write that was done before it began, or a later one.
func (l *lines) Check(a *traffic.Access) bool {
	if a.Write {
		w := l.writes.At(a.Addr / hw.LineSize)
		w.done = max(w.done, a.Note)
		return true
	}
	seen := binary.LittleEndian.Uint32(a.Data)
	for at := 0; at < hw.LineSize; at += 8 {
		if binary.LittleEndian.Uint64(a.Data[at:]) != lineWord(a.Addr, seen) {
			return false
		}
	}
	return a.Note <= seen && seen <= l.of(a).issued
}
