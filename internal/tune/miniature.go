package tune

import (
	"slices"
	"sort"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// miniature is an even sample of the pairs, and a store that is as much smaller.
type miniature struct {
	design hashtable.Design
	keys   []uint64
	pairs  []workload.Pair
	hashes []uint64 // of the keys, once count needs them
	size   hw.Bytes
	// reach is the largest slab area that pointers can address, in proportion.
	reach hw.Bytes
}

func newMiniature(c *server.Config, pairs server.Pairs) *miniature {
	total := pairs.Keys()
	n := min(total, sampleKeys)
	share := float64(c.NICs) * float64(n) / float64(max(total, 1))
	m := &miniature{design: c.Design(), size: hw.Bytes(float64(c.Region()) * share), reach: hw.Bytes(share * (slab.Unit << slab.PointerBits))}
	for i := range n {
		key := i * total / n // total is far below 2^48
		if p := pairs.Pair(key); p.KeySize > 0 {
			m.keys, m.pairs = append(m.keys, key), append(m.pairs, p)
		}
	}
	return m
}

// sparse reports whether the store has several buckets for each key.
func (m *miniature) sparse() bool { return m.size > hw.Bytes(len(m.keys))*8*hw.LineSize }

// thresholds returns those that differ in what they store inline, the highest first.
func (m *miniature) thresholds(c *server.Config) []hw.Bytes {
	if c.KVProc.InlineThreshold.Given {
		return []hw.Bytes{c.KVProc.InlineThreshold.Value}
	}
	thresholds := []hw.Bytes{0}
	for _, p := range m.pairs {
		t := hw.Bytes(hashtable.InlineSlots(p.KeySize+p.Largest) * hashtable.SlotSize)
		if int(t) <= m.design.MaxInline() && !slices.Contains(thresholds, t) {
			thresholds = append(thresholds, t)
		}
	}
	slices.Sort(thresholds)
	slices.Reverse(thresholds)
	return thresholds
}

// largestIndex finds the highest index ratio that leaves enough slabs, and returns its trial. More buckets always mean shorter chains.
func (m *miniature) largestIndex(c *server.Config, threshold hw.Bytes) (server.Layout, trial) {
	if c.KVProc.HashIndexRatio.Given {
		layout := server.Layout{InlineThreshold: threshold, IndexRatio: c.KVProc.HashIndexRatio.Value}
		return layout, m.try(layout, true)
	}
	at := func(step int) server.Layout {
		return server.Layout{InlineThreshold: threshold, IndexRatio: float64(step) / ratioSteps}
	}
	// A store with many buckets for each key has few chains, so the records' slabs alone are likely to decide.
	if m.sparse() {
		steps := sort.Search(ratioSteps-1, func(i int) bool {
			_, slabs := m.divide(at(i + 1))
			return slabs == nil
		})
		if steps == 0 {
			return at(0), trial{}
		}
		if t := m.try(at(steps), true); t.fits {
			return at(steps), t
		}
	}
	steps := sort.Search(ratioSteps-1, func(i int) bool {
		if fits, known := m.count(at(i + 1)); known {
			return !fits
		}
		t := m.try(at(i+1), false)
		return !t.fits && !t.lacksSlots
	})
	if steps == 0 {
		return at(0), trial{}
	}
	// The largest index that leaves enough slabs may still be too small for cuckoo, and then this does not fit.
	return at(steps), m.try(at(steps), true)
}

// leastAccesses returns the accesses per GET that no layout with this threshold can beat: a bucket, and then any record.
func (m *miniature) leastAccesses(threshold hw.Bytes) float64 {
	accesses := len(m.pairs)
	for _, p := range m.pairs {
		if hw.Bytes(p.KeySize+p.Largest) > threshold {
			accesses++
		}
	}
	return float64(accesses) / float64(max(len(m.keys), 1))
}

type trial struct {
	fits       bool
	lacksSlots bool    // the index was full before the slabs were
	accesses   float64 // per GET
}

// divide returns the table of a layout, and the slabs for its buckets and stand-ins. Those are nil if the records alone don't fit.
func (m *miniature) divide(layout server.Layout) (hashtable.Table, *countedSlabs) {
	table, area := m.design.NewTable(m.size, layout.IndexRatio, int(layout.InlineThreshold))
	room := min(area, m.reach) - hw.Bytes(spare*float64(m.size))
	var records, standIns hw.Bytes
	for _, p := range m.pairs {
		if size := p.KeySize + p.Largest; size > table.InlineThreshold {
			records += hw.Bytes(hashtable.SlabBytes(size))
			standIns += hw.Bytes(hashtable.SlabBytes(m.standInSize()))
		}
	}
	if records > max(room, 0) {
		return table, nil
	}
	return table, &countedSlabs{limit: max(room, 0) - records + standIns}
}

// try fills the miniature. A pair that is not inline is stored as a short
// stand-in, since only its pointer affects the buckets.
func (m *miniature) try(layout server.Layout, measure bool) trial {
	table, slabs := m.divide(layout)
	if slabs == nil {
		return trial{}
	}
	direct := hashtable.Direct{Table: table, Memory: &mem.Storage{}, Slabs: slabs}
	direct.Memory.SetHeap(table.SlabBase, slabs.limit)
	if flat := hw.Bytes(table.SlabBase) + min(hw.Bytes(len(m.keys))*2*hw.LineSize, slabs.limit); flat < 32*hw.MiB {
		if memory, err := mem.NewStorage(flat); err == nil { // else the sparse one will do
			direct.Memory = memory
		}
	}
	defer direct.Memory.Free()
	t := trial{fits: m.each(&direct, hashtable.Put)}
	t.lacksSlots = !t.fits && slabs.taken <= slabs.limit
	if measure && t.fits {
		direct.Accesses = 0
		m.each(&direct, hashtable.Get)
		t.accesses = float64(direct.Accesses) / float64(max(len(m.keys), 1))
	}
	return t
}

// count says whether a layout fits, as try would, but needs only the number of keys in each chain.
// That is enough if no key moves, and all entries are inline and take as many slots.
func (m *miniature) count(layout server.Layout) (fits, known bool) {
	table, slabs := m.divide(layout)
	if slabs == nil || table.MovesKeys() || len(m.pairs) == 0 || table.Buckets > 4*sampleKeys {
		return false, slabs == nil
	}
	slots := hashtable.InlineSlots(m.pairs[0].KeySize + m.pairs[0].Largest)
	if slices.ContainsFunc(m.pairs, func(p workload.Pair) bool {
		return p.KeySize+p.Largest > table.InlineThreshold || hashtable.InlineSlots(p.KeySize+p.Largest) != slots
	}) {
		return false, false
	}
	var key []byte
	for i := len(m.hashes); i < len(m.keys); i++ {
		key = workload.AppendKey(key[:0], m.keys[i], m.pairs[i].KeySize)
		m.hashes = append(m.hashes, hashtable.Hash(key))
	}
	chains, perBucket := make([]uint8, table.Buckets), uint8(table.Slots()/slots)
	overflow := hw.Bytes(0)
	for _, hash := range m.hashes {
		inLast := &chains[table.BucketOf(hash)]
		if *inLast == perBucket {
			*inLast, overflow = 0, overflow+hw.Bytes(slab.Size(slab.Class(table.BucketSize)))
		}
		*inLast++
	}
	return overflow <= slabs.limit, true
}

func (m *miniature) standInSize() int { return m.design.MaxInline() + 1 }

// each stores or reads every pair, and returns false if one does not fit.
func (m *miniature) each(direct *hashtable.Direct, mode hashtable.Mode) bool {
	var key []byte
	standInSize := m.standInSize()
	zeros := make([]byte, standInSize)
	for i, p := range m.pairs {
		keySize, size := p.KeySize, p.KeySize+p.Largest
		if size > direct.Table.InlineThreshold {
			keySize, size = min(keySize, standInSize), standInSize
		}
		key = workload.AppendKey(key[:0], m.keys[i], keySize)
		if mode == hashtable.Get {
			direct.Do(mode, key, nil, hashtable.Hash(key))
		} else if !direct.Add(key, zeros[:size-keySize], hashtable.Hash(key)) {
			return false
		}
	}
	return true
}

// countedSlabs hands out slabs one after another, up to a limit of bytes.
type countedSlabs struct {
	taken, limit hw.Bytes
}

func (s *countedSlabs) Take(class int) (uint32, bool) {
	pointer := uint32(s.taken / slab.Unit)
	s.taken += hw.Bytes(slab.Size(class))
	return pointer, s.taken <= s.limit
}

func (*countedSlabs) Put(int, uint32) {}
