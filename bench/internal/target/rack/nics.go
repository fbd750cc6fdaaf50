package rack

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"runtime/debug"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/footprint"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/tune"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// rackNICs is the KV-Direct servers of a rack, each with one NIC. It implements rack.Backends.
type rackNICs struct {
	config *experiment.Config
	server server.Config
	source workload.Source
	opts   harness.Options

	stores  []*server.Store
	samples [][]tune.Access
}

func newRackNICs(c *experiment.Config, source workload.Source, opts harness.Options) (*rackNICs, error) {
	if c.Network.Batch.Or(1) != 1 {
		return nil, errs.BadKey("network.batch", "a rack routes each packet by its one key, so it can't batch; use 1 or auto")
	}
	c.Network.Batch = hw.Fixed(1)
	n := &rackNICs{config: c, server: c.ServerConfig(), source: source, opts: opts}
	n.server.NICs = 1
	return n, footprint.CheckRegion(&n.server)
}

func (n *rackNICs) servers() int { return n.config.Rack.Racks * n.config.Rack.Servers }

// changesStores says whether a run needs its own copy. A scheme may write without a client's asking.
func changesStores(c *experiment.Config) bool { return c.Workload.Writes() || c.Rack.WritesStores() }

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
	pairs := share{prefill.Grown(c, n.source), uint64(n.servers())}
	d := footprint.DemandOf(pairs)
	dense := d.Dense(&n.server)
	layout, ok := tune.Layout(&n.server, pairs)
	if !ok {
		return footprint.StoreTooSmall(c, d)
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
		return footprint.StoreTooSmall(c, d)
	} else if err != nil {
		return err
	}
	defer debug.FreeOSMemory() // the runs' stores and caches lie outside the heap, and can't use the tuning's garbage
	return n.tuneCaches(ctx, home, requests, tune.SampleSize(&n.server, d.Keys, dense))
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
		if k%harness.ReportEvery == 0 {
			n.opts.Report("filling", int64(k), int64(n.source.Keys()))
			if ctx.Err() != nil {
				return ctx.Err()
			}
		}
	}
	return nil
}

// tuneCaches samples each server's accesses, and settles one dispatch ratio for all on the busiest's.
func (n *rackNICs) tuneCaches(ctx context.Context, home func(uint64) int, requests workload.Stream, perServer int) error {
	const mostOps = 1 << 20
	n.opts.Report("tuning", 0, 1)
	ops := make([]recordedOps, n.servers())
	var op workload.Op
	for i := 0; i < min(perServer*len(ops), mostOps) && requests.Next(&op); i++ {
		ops[home(op.Key)] = append(ops[home(op.Key)], recordedOp{op.Key, uint8(op.KeySize), op.Kind})
	}
	for i, store := range n.stores {
		samples, err := tune.Sample(ctx, &n.server, store, &ops[i], len(ops[i]))
		if err != nil {
			return err
		}
		n.samples = append(n.samples, samples[0])
	}
	caches, ratio, err := n.caches(ctx, slices.MaxFunc(n.samples, func(a, b []tune.Access) int { return len(a) - len(b) }))
	caches.Free()
	n.server.NICDRAM.DispatchRatio = hw.Fixed(ratio)
	n.config.NICDRAM.DispatchRatio = n.server.NICDRAM.DispatchRatio
	return err
}

// caches are warm, except for a recording, which has no earlier part to warm them with.
func (n *rackNICs) caches(ctx context.Context, sample []tune.Access) (tune.Caches, float64, error) {
	return tune.NewCaches(ctx, &n.server, n.stores[0].Dense, n.source.Len() == 0, tune.Samplers{First: func() ([][]tune.Access, error) {
		return [][]tune.Access{sample}, nil
	}})
}

// recordedOp is what a sample of accesses needs of an operation.
type recordedOp struct {
	key     uint64
	keySize uint8
	kind    workload.Kind
}

type recordedOps []recordedOp

func (r *recordedOps) Err() error { return nil }

func (r *recordedOps) Next(op *workload.Op) bool {
	if len(*r) == 0 {
		return false
	}
	next := (*r)[0]
	*op, *r = workload.Op{Kind: next.kind, Key: next.key, KeySize: int(next.keySize)}, (*r)[1:]
	return true
}

func (n *rackNICs) Start(ctx context.Context, k *hw.Kernel, copies func(int) iter.Seq2[[]byte, []byte]) (nics []*server.NIC, free func(), err error) {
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
	defect.Seed(k, n.opts.Defects)
	for i, store := range n.stores {
		if changesStores(n.config) {
			if store, err = store.Clone(); err != nil {
				return nil, nil, err
			}
			held = append(held, store)
			for key, value := range copies(i) {
				if err := store.Put(key, value); err != nil {
					return nil, nil, errs.BadKey("rack.cache_items", "the copies of so many keys don't fit a server's store (%v); lower it or sim.scale", err)
				}
			}
		}
		caches, _, err := n.caches(ctx, n.samples[i])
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
