package tune

import (
	"context"
	"fmt"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/plug"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/kvproc"
)

// Rehearsal is a sample of one workload on one store, and what has been worked out from it. Runs
// whose Basis is equal may use it one after another, and get just what each would get from NewCaches.
type Rehearsal struct {
	samples        [][]Access // by NIC, or nil until they are needed
	first          []Access   // the part of the busiest one that tunes the ratio
	history, timed []Access   // of that
	// ratios has the choice for each memory system that was tuned.
	ratios map[xxh3.Uint128]float64
	// warmed has the caches for the ratios used last, the latest at the end.
	warmed []warmedCaches
}

type warmedCaches struct {
	Caches
	ratio float64
}

// Basis is equal for hardware that makes the same accesses, and whose caches then hold the same lines.
func Basis(c *server.Config) string {
	d := &c.NICDRAM
	return fmt.Sprint(c.Seed, mergeSpan(c), c.Mapping(1), d.Policy, d.WriteAllocate, d.CounterBits)
}

// Free returns the host's memory, and leaves r as new.
func (r *Rehearsal) Free() {
	for _, w := range r.warmed {
		w.Free()
	}
	*r = Rehearsal{}
}

// Caches is NewCaches for warmed caches. They last until the next call.
func (r *Rehearsal) Caches(ctx context.Context, c *server.Config, dense bool, sample Samplers) (Caches, float64, error) {
	ratio, err := r.prepare(ctx, c, true, sample)
	if err != nil {
		return nil, 0, err
	}
	if c.Parts.Policy != nil { // it has a state of its own, which can't be copied
		caches, err := r.warm(c, ratio, dense)
		return caches, ratio, err
	}
	w := warmedCaches{ratio: ratio}
	if i := slices.IndexFunc(r.warmed, func(w warmedCaches) bool { return w.ratio == ratio }); i >= 0 {
		w = r.warmed[i]
		r.warmed = slices.Delete(r.warmed, i, i+1)
	} else {
		if len(r.warmed) >= mostWarmed(c, dense) {
			r.warmed[0].Free()
			r.warmed = slices.Delete(r.warmed, 0, 1)
		}
		if w.Caches, err = r.warm(c, ratio, dense); err != nil {
			return nil, 0, err
		}
	}
	r.warmed = append(r.warmed, w)
	var lent Caches
	for _, tags := range w.Caches {
		lent = append(lent, tags.Lend())
	}
	return lent, ratio, nil
}

// mostWarmed returns for how many ratios caches are kept: as many as take a small share of the store's memory.
func mostWarmed(c *server.Config, dense bool) int {
	const share = 16
	if each := tagBytes(c); dense && each > 0 {
		return max(int(c.Region()/share/each), 1)
	}
	return 1
}

// tagBytes returns this machine's memory for the tags of one NIC's flat cache.
func tagBytes(c *server.Config) hw.Bytes {
	const perPlace = 8
	m := c.Mapping(0)
	return hw.Bytes(perPlace * m.Places())
}

// SpareCaches returns the most memory of the caches that a Rehearsal keeps beside those of the current run.
func SpareCaches(c *server.Config, dense bool) hw.Bytes {
	return hw.Bytes((mostWarmed(c, dense)-1)*c.NICs) * tagBytes(c)
}

// prepare takes the sample if that is needed, and returns the dispatch ratio.
func (r *Rehearsal) prepare(ctx context.Context, c *server.Config, warmed bool, sample Samplers) (ratio float64, err error) {
	given := c.NICDRAM.DispatchRatio
	if c.NICDRAM.Size < hw.LineSize || given.Given && (!warmed || given.Value == 0) {
		return given.Or(0), nil
	}
	if r.samples == nil {
		if err := r.take(sample); err != nil {
			return 0, err
		}
	}
	if given.Given {
		return given.Value, nil
	}
	return r.choose(ctx, c)
}

func (r *Rehearsal) take(sample Samplers) error {
	samples, err := sample.First()
	if err != nil {
		return err
	}
	busiest := 0
	for nic := range samples {
		if len(samples[nic]) > len(samples[busiest]) {
			busiest = nic
		}
	}
	tuning := len(samples[busiest])
	if sample.Later != nil {
		later, err := sample.Later()
		if err != nil {
			return err
		}
		for nic := range samples {
			samples[nic] = slices.Concat(samples[nic], later[nic])
		}
	}
	r.samples, r.first = samples, samples[busiest][:tuning]
	return nil
}

func (r *Rehearsal) choose(ctx context.Context, c *server.Config) (float64, error) {
	if r.ratios == nil {
		r.ratios = map[xxh3.Uint128]float64{}
		r.history, r.timed = splitSample(c, r.first)
	}
	if len(r.timed) == 0 {
		return 0, nil
	}
	system := memorySystem(*c)
	if ratio, known := r.ratios[system]; known && c.Parts == (plug.Parts{}) { // a plug-in's keys are out of sight
		return ratio, nil
	}
	ratio, err := newRace(c, r.history, r.timed).winner(ctx)
	if err == nil {
		r.ratios[system] = ratio
	}
	return ratio, err
}

// memorySystem is equal for configs that differ only in what no pilot sees.
func memorySystem(c server.Config) xxh3.Uint128 {
	c.KVProc, c.Network = kvproc.Config{MaxInFlight: playersOf(&c)}, ethernet.Config{}
	c.Folding = nil // it follows from the rest, the workload and the store
	return xxh3.HashString128(fmt.Sprintf("%#v", c))
}

// warm returns caches that have seen the samples, if there are any. The caller must Free them.
func (r *Rehearsal) warm(c *server.Config, ratio float64, dense bool) (caches Caches, err error) {
	for nic := range c.NICs {
		var sample []Access
		if r.samples != nil {
			sample = r.samples[nic]
		}
		tags, err := warm(c, ratio, dense, sample, writeShare(sample))
		if err != nil {
			caches.Free()
			return nil, err
		}
		caches = append(caches, tags)
	}
	return caches, nil
}
