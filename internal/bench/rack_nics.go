package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/nicdram"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/tune"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// settleRackScale chooses an "auto" scale that keeps all of a rack's KV-Direct
// stores together about as large as one server's. It returns what divides the
// number of keys: the same, or more if the keys would not fit the rack at full size.
func (r *Result) settleRackScale() int64 {
	const (
		mostPairBytes = 64 << 20
		// Slabs can double a pair's size, and the index needs room too.
		fullest = 0.35
	)
	c := r.Config
	w, memory := &c.Workload, float64(c.Host.Memory)*float64(c.Rack.Racks*c.Rack.Servers)
	if w.Finite() {
		c.Sim.Scale = hw.Fixed(c.Sim.Scale.Or(1))
		return c.Sim.Scale.Value
	}
	pairs, surplus := w.Utilization*memory, 1.0
	if w.Keys.Given {
		pairs = float64(w.Keys.Value) * w.KVSize.Mean()
		surplus = math.Ceil(pairs / (fullest * memory))
	}
	scale := int64(1)
	for pairs/surplus/float64(scale) > mostPairBytes && c.Host.Memory/hw.Bytes(scale) >= 2*hw.MiB && scale < 1<<20 {
		scale *= 2
	}
	if c.Sim.Scale = hw.Fixed(c.Sim.Scale.Or(scale)); surplus > 1 {
		r.warn("%d keys would not fit %s of servers' memory, so they are folded %.0f times more than sim.scale; the hottest keep their popularity",
			w.Keys.Value, roughly(memory), surplus)
	}
	return c.Sim.Scale.Value * int64(surplus)
}

// rackNICs is the KV-Direct servers of a rack, each with one NIC. It implements rack.Backends.
type rackNICs struct {
	config *configs.Config
	server server.Config
	source workload.Source
	opts   Options

	stores  []*server.Store
	samples [][]tune.Access
}

func newRackNICs(c *configs.Config, source workload.Source, opts Options) (*rackNICs, error) {
	if c.Network.Batch.Or(1) != 1 {
		return nil, hw.BadKey("network.batch", "a rack routes each packet by its one key, so it can't batch; use 1 or auto")
	}
	c.Network.Batch = hw.Fixed(1)
	n := &rackNICs{config: c, server: ServerConfig(c), source: source, opts: opts}
	n.server.NICs = 1
	return n, checkRegion(&n.server)
}

func (n *rackNICs) servers() int { return n.config.Rack.Racks * n.config.Rack.Servers }

// changesStores says whether a run needs its own copy. A scheme may write without a client's asking.
func (n *rackNICs) changesStores() bool {
	return writes(&n.config.Workload) || n.config.Rack.Replicates()
}

// share is one server's part of the pairs, with room for an uneven hash and for replicas.
type share struct {
	server.Pairs
	servers uint64
}

func (s share) Keys() uint64 {
	even := s.Pairs.Keys()/s.servers + 1
	return even + even/32 + 4*uint64(math.Sqrt(float64(even)))
}

func (s share) Pair(key uint64) workload.Pair { return s.Pairs.Pair(key * s.servers % s.Pairs.Keys()) }

func (n *rackNICs) Fill(ctx context.Context, home func(uint64) int, requests workload.Stream) error {
	c := n.config
	pairs := share{grownPairs(c, n.source), uint64(n.servers())}
	d := estimateDemand(pairs)
	dense, each := d.dense(&n.server), d.sparse
	if dense {
		each = float64(n.server.Region())
	}
	if n.changesStores() {
		each *= 2
	}
	if _, err := checkFootprint(c, float64(n.servers())*(each+min(each, 2*float64(c.NICDRAM.Size)/float64(n.server.Scale))+modelFootprint(&n.server))); err != nil {
		return err
	}
	layout, ok := tune.Layout(&n.server, pairs)
	if !ok {
		return storeTooSmall(c, d)
	}
	c.KVProc.InlineThreshold, c.KVProc.HashIndexRatio = hw.Fixed(layout.InlineThreshold), hw.Fixed(layout.IndexRatio)
	for range n.servers() {
		store, err := server.NewStore(&n.server, layout, dense)
		if err != nil {
			return err
		}
		n.stores = append(n.stores, store)
	}
	if err := n.putPairs(ctx, home); errors.Is(err, server.ErrFull) {
		return storeTooSmall(c, d)
	} else if err != nil {
		return err
	}
	return n.tuneCaches(ctx, home, requests, tune.SampleSize(&n.server, d.keys, dense))
}

func (n *rackNICs) putPairs(ctx context.Context, home func(uint64) int) error {
	var key, value []byte
	for k := range n.source.Keys() {
		if p := n.source.Pair(k); p.Stored {
			key, value = workload.AppendKey(key[:0], k, p.KeySize), workload.AppendValue(value[:0], k, 0, p.ValueSize)
			if err := n.stores[home(k)].Put(key, value); err != nil {
				return err
			}
		}
		if k%progressEvery == 0 {
			if n.opts.progress("filling", int64(k), int64(n.source.Keys())); ctx.Err() != nil {
				return ctx.Err()
			}
		}
	}
	return nil
}

// tuneCaches samples each server's accesses, and settles one dispatch ratio for all on the busiest's.
func (n *rackNICs) tuneCaches(ctx context.Context, home func(uint64) int, requests workload.Stream, perServer int) error {
	const mostOps = 1 << 20
	n.opts.progress("tuning", 0, 1)
	ops := make([]recordedOps, n.servers())
	var op workload.Op
	for i := 0; i < min(perServer*len(ops), mostOps) && requests.Next(&op); i++ {
		ops[home(op.Key)] = append(ops[home(op.Key)], op)
	}
	for i, store := range n.stores {
		samples, err := tune.Sample(ctx, &n.server, store, &ops[i], len(ops[i]))
		if err != nil {
			return err
		}
		n.samples = append(n.samples, samples[0])
	}
	caches, err := n.caches(ctx, slices.MaxFunc(n.samples, func(a, b []tune.Access) int { return len(a) - len(b) }))
	caches.Free()
	n.config.NICDRAM.DispatchRatio = n.server.NICDRAM.DispatchRatio
	return err
}

// caches are warm, except for a recording, which has no earlier part to warm them with.
func (n *rackNICs) caches(ctx context.Context, sample []tune.Access) (tune.Caches, error) {
	return tune.NewCaches(ctx, &n.server, n.stores[0].Dense, n.source.Len() == 0, func() ([][]tune.Access, error) { return [][]tune.Access{sample}, nil })
}

type recordedOps []workload.Op

func (r *recordedOps) Err() error { return nil }

func (r *recordedOps) Next(op *workload.Op) bool {
	if len(*r) == 0 {
		return false
	}
	*op, *r = (*r)[0], (*r)[1:]
	return true
}

func (n *rackNICs) Start(ctx context.Context, k *hw.Kernel) (nics []*server.NIC, free func(), err error) {
	var held []interface{ Free() }
	freeAll := func() {
		for _, h := range slices.Backward(held) {
			h.Free()
		}
	}
	defer func() {
		if err != nil {
			freeAll()
		}
	}()
	k.Defects = n.opts.Defects
	for i, store := range n.stores {
		if n.changesStores() {
			if store, err = store.Clone(); err != nil {
				return nil, nil, err
			}
			held = append(held, store)
		}
		caches, err := n.caches(ctx, n.samples[i])
		if err != nil {
			return nil, nil, err
		}
		held = append(held, caches)
		s, err := server.New(k, fmt.Sprintf("Server[%d]", i), n.server, server.Start{Store: store, Tags: caches})
		if err != nil {
			return nil, nil, err
		}
		held, nics = append(held, s), append(nics, s.NICs[0])
	}
	return nics, freeAll, nil
}

func (n *rackNICs) Latency() hw.Time {
	const accesses = 2
	c := &n.server
	return 2*c.Network.Delay + c.KVProc.IngressLatency + accesses*(c.Host.ReadLatency+c.PCIe.DMALatency+2*c.PCIe.LinkDelay)
}

func (n *rackNICs) free() {
	for _, store := range n.stores {
		store.Free()
	}
}

// reportRackNICs adds the back ends' own figures. A rack's cache_hit_ratio stays that of its scheme.
func (r *Result) reportRackNICs(nics []*server.NIC) {
	var ops, merged, accesses int64
	var caches []nicdram.Stats
	for _, nic := range nics {
		s := nic.Processor.Stats()
		ops, merged, accesses = ops+s.Ops, merged+s.Merged, accesses+s.Accesses
		caches = append(caches, nic.Dispatcher.Stats())
		r.use("kvproc.clock", s.Clock)
		r.use("kvproc.in_flight", s.InFlight/float64(r.Config.KVProc.MaxInFlight))
		r.use("kvproc.stall", s.Stalled)
		r.use("network", max(nic.Requests.Utilization(), nic.Replies.Utilization()))
		r.usePCIe(nic.DMA.Stats())
		r.addBuffers(nic.Domain)
	}
	schemeHits := r.CacheHitRatio
	r.reportCaches(caches...)
	r.CacheHitRatio, r.AccessesPerOp, r.MergedRatio = schemeHits, ratio(accesses, ops), ratio(merged, ops)
}
