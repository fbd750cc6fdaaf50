package server

import (
	"context"
	"math"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// bulk fills a store with many small pairs of one size. Inserted one by one, each would miss
// this machine's caches. So it first sorts the keys' numbers into the sections of the index,
// whose own bytes hold them meanwhile, and then builds one section after another.
type bulk struct {
	keys               uint64
	keySize, valueSize int
	buckets            uint64               // of each region
	builders           []*hashtable.Builder // by region
	// lists holds the keys of each section, region after region. One that outgrows its section moves to the heap.
	lists [][]uint32
}

// newBulk returns nil unless the pairs and the table suit it.
func (s *Store) newBulk(pairs Pairs) *bulk {
	if !Alike(pairs) || pairs.Keys() > math.MaxUint32 {
		return nil
	}
	pair := pairs.Pair(0)
	b := &bulk{keys: pairs.Keys(), keySize: pair.KeySize, valueSize: pair.ValueSize, buckets: s.Regions[0].Table.Buckets}
	// A bucket's bytes hold 16 numbers. With longer chains the lists would need memory of their own.
	const mostPerBucket = 12
	if b.keys > mostPerBucket*b.buckets*uint64(len(s.Regions)) {
		return nil
	}
	for _, region := range s.Regions {
		builder := region.NewBuilder(pair.KeySize, pair.ValueSize)
		if builder == nil {
			return nil
		}
		b.builders = append(b.builders, builder)
	}
	return b
}

func (b *bulk) fill(ctx context.Context, progress func(done uint64)) error {
	if err := b.sort(ctx); err != nil {
		return err
	}
	var keys []uint32
	var done uint64
	for region, builder := range b.builders {
		for section := range builder.Sections() {
			keys = append(keys[:0], b.lists[region*builder.Sections()+section]...)
			clear(builder.Section(section))
			builder.Open(section)
			if !b.build(builder, keys) {
				return ErrFull
			}
			builder.Close()
			if err := ctx.Err(); err != nil {
				return err
			}
			done += uint64(len(keys))
			progress(done)
		}
	}
	return nil
}

func (b *bulk) sort(ctx context.Context) error {
	for _, builder := range b.builders {
		for section := range builder.Sections() {
			// Lists that all started alike would grow in the same few sets of this machine's cache.
			const starts = 512
			room := mem.Numbers(builder.Section(section))
			start := min(len(b.lists)%starts*hw.LineSize/4, len(room))
			b.lists = append(b.lists, room[start:start])
		}
	}
	const stretch = 1 << 20
	for from := uint64(0); from < b.keys && ctx.Err() == nil; from += stretch {
		b.list(from, min(from+stretch, b.keys))
	}
	return ctx.Err()
}

// list adds the keys of a range to their lists.
func (b *bulk) list(from, to uint64) {
	lists, buckets, keySize := b.lists, b.buckets, b.keySize
	regions, sections := len(b.builders), b.builders[0].Sections()
	for key := from; key < to; key++ {
		hash := hashtable.HashShort(key, keySize)
		i := int(hashtable.SectionOf(hash, buckets))
		if regions > 1 {
			i += hashtable.Partition(hash, regions) * sections
		}
		lists[i] = append(lists[i], uint32(key))
	}
}

// build adds a list's pairs to the open section, and returns false if the store is full.
func (b *bulk) build(builder *hashtable.Builder, keys []uint32) bool {
	var places [256]uint64
	for len(keys) > 0 {
		some := keys[:min(len(keys), len(places))]
		if !builder.Place(some, places[:]) {
			return false
		}
		workload.PutPairs(builder.Memory(), places[:], some, b.keySize, b.valueSize)
		keys = keys[len(some):]
	}
	return true
}
