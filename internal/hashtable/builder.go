package hashtable

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/random"
)

// SectionBuckets is how many buckets a Builder works on at once. They fit this machine's second-level cache.
const SectionBuckets = 1 << 12

// Builder fills an empty table of the paper's design with inline pairs of one size, a section
// of the index at a time. It reads no bucket, and writes each one's types and marks once.
// The buckets come out as from Puts in the same order, but for where the overflow buckets lie.
type Builder struct {
	direct  *Direct
	memory  []byte
	keySize int
	// stride is the bytes of a pair's slots, and full those of as many pairs as a bucket takes.
	stride, full uint64
	// layouts holds a bucket for each number of bytes in use, for its types and marks.
	layouts [hw.LineSize]Bucket
	first   uint64 // the section's first bucket
	// ends is, for each chain of the section, the address for its next pair.
	ends [SectionBuckets]uint64
}

// NewBuilder returns a builder for pairs of these sizes, or nil if it can't build this table.
func (d *Direct) NewBuilder(keySize, valueSize int) *Builder {
	memory := d.Memory.Flat()
	if !d.Table.paper || keySize > 8 || keySize+valueSize > d.Table.InlineThreshold || uint64(len(memory)) < d.Table.Buckets*hw.LineSize {
		return nil
	}
	b := &Builder{direct: d, memory: memory, keySize: keySize, stride: uint64(InlineSlots(keySize+valueSize) * SlotSize)}
	var bucket Bucket
	var zeros [MaxInline]byte
	for b.full+b.stride <= MaxInline {
		bucket.AddInline(zeros[:keySize], zeros[:valueSize])
		b.full += b.stride
		b.layouts[b.full] = bucket
	}
	return b
}

// Sections returns how many the index has.
func (b *Builder) Sections() int {
	return int((b.direct.Table.Buckets + SectionBuckets - 1) / SectionBuckets)
}

// SectionOf returns the section in which a key lies, in a table of so many buckets.
func SectionOf(hash, buckets uint64) uint64 { return random.Below(hash, buckets) / SectionBuckets }

// Section returns the bytes of a section. The caller may keep what it likes there until it Opens that one.
func (b *Builder) Section(n int) []byte {
	first := uint64(n) * SectionBuckets
	end := min(first+SectionBuckets, b.direct.Table.Buckets) * hw.LineSize
	return b.memory[first*hw.LineSize : end : end]
}

// Open starts on a section, whose bytes must be zeros.
func (b *Builder) Open(section int) {
	b.first = uint64(section) * SectionBuckets
	for i := range b.ends {
		b.ends[i] = (b.first + uint64(i)) * hw.LineSize
	}
}

// Memory returns the bytes of the table.
func (b *Builder) Memory() []byte { return b.memory }

// Place finds the address in Memory for a new pair of each key, given as a number, in the open section. It returns
// false if the store is full. The caller writes the pairs there.
func (b *Builder) Place(keys []uint32, places []uint64) bool {
	places = places[:len(keys)]
	for i, key := range keys {
		places[i] = random.Below(HashShort(uint64(key), b.keySize), b.direct.Table.Buckets)
	}
	for i, bucket := range places {
		end := &b.ends[bucket%SectionBuckets]
		if *end%hw.LineSize == b.full && !b.extend(end) {
			return false
		}
		places[i] = *end
		*end += b.stride
	}
	return true
}

// extend chains an overflow bucket to the full one in which end lies, and moves end there.
func (b *Builder) extend(end *uint64) bool {
	t := &b.direct.Table
	pointer, ok := b.direct.Slabs.Take(t.overflowClass())
	if ok {
		b.seal(*end).SetNext(pointer)
		*end = t.address(pointer)
	}
	return ok
}

// seal writes the types and marks of the bucket whose pairs go up to end.
func (b *Builder) seal(end uint64) *Bucket {
	bucket, layout := (*Bucket)(b.memory[end&^(hw.LineSize-1):]), &b.layouts[end%hw.LineSize]
	*(*[10]byte)(bucket[MaxInline:]) = [10]byte(layout[MaxInline:])
	return bucket
}

// Close ends the open section.
func (b *Builder) Close() {
	for _, end := range b.ends[:min(SectionBuckets, b.direct.Table.Buckets-b.first)] {
		b.seal(end)
	}
}
