package bench

import (
	"context"
	"encoding/binary"
	"errors"

	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/host"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/nicdram"
	"github.com/kvdsim/kvdsim/internal/pcie"
	"github.com/kvdsim/kvdsim/internal/tune"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// asLineWorkload makes each line of the store a key.
func asLineWorkload(c *configs.Config) error {
	w := &c.Workload
	switch {
	case w.Finite() || w.Update+w.Delete+w.Insert+w.ReadModifyWrite > 0:
		return hw.BadKey("sim.target", "memory only reads and writes lines; workload.put is the share of writes, and it takes no other share or trace")
	case c.Server.NICs > 1:
		return hw.BadKey("server.nics", "must be 1 for the memory target")
	case w.Keys.Or(0) > int64(c.Host.Memory/hw.LineSize):
		return hw.BadKey("workload.keys", "are lines for the memory target, and host.memory has only %d", c.Host.Memory/hw.LineSize)
	}
	settleScale(c)
	w.KVSize, w.KeySize, w.PutSize, w.Utilization = workload.Mix{{Size: hw.LineSize, Weight: 1}}, hw.Auto[hw.Bytes]{}, hw.Auto[workload.Mix]{}, 1
	return nil
}

// runMemory measures the load dispatcher alone, on accesses to whole lines at up to one per cycle.
func runMemory(ctx context.Context, r *Result, opts Options) (err error) {
	c := r.Config
	if err := asLineWorkload(c); err != nil {
		return err
	}
	source, err := openWorkload(ctx, r, opts)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, source.Close()) }()
	sc := ServerConfig(c)
	dense := estimateDemand(source).dense(&sc)
	caches, err := tune.NewCaches(ctx, &sc, dense, true, func() ([][]tune.Access, error) {
		return [][]tune.Access{sampleLines(source.Stream("sample"), tune.SampleSize(&sc, source.Keys(), dense))}, nil
	})
	if err != nil {
		return err
	}
	defer caches.Free()
	c.NICDRAM.DispatchRatio = sc.NICDRAM.DispatchRatio

	var flat uint64
	if dense && c.Workload.Put > 0 {
		flat = source.Keys()
	}
	contents, err := hw.NewStorage(hw.Bytes(flat) * hw.LineSize)
	if err != nil {
		return err
	}
	defer contents.Free()
	p := &lines{stream: source.Stream("run")}
	if p.writes, err = hw.NewSplitArray[lineWrites](flat); err != nil {
		return err
	}
	defer p.writes.Free()

	k := hw.NewKernel()
	k.Defects = opts.Defects
	d := k.NewDomain("NIC", sc.Timing())
	dma := pcie.New(d, c.PCIe, host.NewMemory(c.Host, contents, hw.NewRand(c.Seed, "host")))
	dispatcher, err := nicdram.New(d, c.NICDRAM, caches[0], contents, dma)
	if err != nil {
		return err
	}
	defer dispatcher.Free()
	t := newTraffic(d, dispatcher, p, c.KVProc.MaxInFlight, newPlan(c, c.KVProc.MaxInFlight))
	t.opts, t.cycle = opts, c.KVProc.Clock.Period()
	t.offer(c.Workload.Load, c.Seed)
	if err := t.run(ctx, r); err != nil {
		return err
	}
	t.report(r, "memory")
	r.usePCIe(dma.Stats())
	r.reportCaches(dispatcher.Stats())
	r.use("nicdram", dispatcher.Stats().Busy)
	r.use("kvproc.clock", t.clock.Utilization)
	r.use("kvproc.in_flight", t.outstanding.Utilization())
	r.blame(t.keptUp)
	return nil
}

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
	writes *hw.Array[lineWrites]
}

type lineWrites struct{ issued, done uint32 }

func lineWord(addr uint64, write uint32) uint64 {
	if write == 0 {
		return 0
	}
	return hw.Mix(addr)<<32 | uint64(write)
}

func (l *lines) next(a *access) {
	l.stream.Next(&l.op)
	a.Addr, a.Data, a.Write = l.op.Key*hw.LineSize, hw.Resize(a.Data, hw.LineSize), l.op.Kind == workload.Put
	if !a.Write {
		a.note = l.of(a).done
		return
	}
	w := l.writes.At(l.op.Key)
	w.issued++
	a.note = w.issued
	for at := 0; at < hw.LineSize; at += 8 {
		binary.LittleEndian.PutUint64(a.Data[at:], lineWord(a.Addr, a.note))
	}
}

func (l *lines) of(a *access) lineWrites {
	if w := l.writes.Find(a.Addr / hw.LineSize); w != nil {
		return *w
	}
	return lineWrites{}
}

// check wants a read to see the last write that was done before it began, or a later one.
func (l *lines) check(a *access) bool {
	if a.Write {
		w := l.writes.At(a.Addr / hw.LineSize)
		w.done = max(w.done, a.note)
		return true
	}
	seen := binary.LittleEndian.Uint32(a.Data)
	for at := 0; at < hw.LineSize; at += 8 {
		if binary.LittleEndian.Uint64(a.Data[at:]) != lineWord(a.Addr, seen) {
			return false
		}
	}
	return a.note <= seen && seen <= l.of(a).issued
}
