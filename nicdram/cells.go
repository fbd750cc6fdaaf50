package nicdram

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/linecache"
	"github.com/kvdsim/kvdsim/internal/mem"
)

// cells is what the cache holds: per place, a line, its ECC bits and its metadata.
//
// There is no valid bit, so the cache must start as a copy of host memory. A
// cell is copied when it is first used. That gives the same bytes as a copy at
// power-up, since a cacheable line changes only after a look at its set's cells.
type cells struct {
	codec  linecache.Codec
	format linecache.Format
	// inECC is how many bits of the metadata the ECC bits carry.
	inECC uint8
	array *mem.Array[cell]
	start *linecache.Tags
	host  hw.Contents
	ahead mem.Prefetcher
}

// cell is one place. Its ECC bits are worked out only when something can change or see
// them. Until then, decoding them would give back just what was encoded.
type cell struct {
	// state is 0 until the cell is first used. Above its flags is the metadata that is not in the
	// ECC bits: once those are encoded, all if the tags are on the chip, and otherwise any excess, which a design rule reports.
	state uint64
	data  linecache.Line
	ecc   uint64
}

// The flags of a cell's state.
const (
	loaded = 1 << iota
	encoded
	flagBits = iota
)

func (c *cells) at(place uint64) *cell {
	stored := c.array.At(place)
	mem.Use(&c.ahead, stored)
	if stored.state == 0 {
		perSet := uint64(c.start.PerSet)
		c.load(stored, place/perSet, int(place%perSet))
	}
	return stored
}

// withECC returns a cell whose ECC bits are there to be seen or changed.
func (c *cells) withECC(place uint64) *cell {
	stored := c.at(place)
	if packed := stored.state >> flagBits; stored.state&encoded == 0 {
		stored.ecc = c.codec.Encode(&stored.data, uint8(packed&(1<<c.inECC-1)))
		stored.state = packed>>c.inECC<<flagBits | loaded | encoded
	}
	return stored
}

// read returns a place's line and metadata through the decoder.
func (c *cells) read(place uint64, data *linecache.Line) (linecache.Metadata, linecache.Verdict) {
	stored := c.at(place)
	mem.Copy(data[:], stored.data[:])
	packed := stored.state >> flagBits
	if stored.state&encoded == 0 {
		return c.format.Unpack(packed), linecache.Clean
	}
	low, verdict := c.codec.Decode(data, stored.ecc)
	return c.format.Unpack(packed<<c.inECC | uint64(low)&(1<<c.inECC-1)), verdict
}

// write stores a place's line and metadata.
func (c *cells) write(place uint64, data *linecache.Line, m linecache.Metadata) {
	stored := c.array.At(place)
	mem.Copy(stored.data[:], data[:])
	stored.state = c.format.Pack(m)<<flagBits | loaded
}

// onChip and setOnChip reach metadata of which no part is in the ECC bits.
func (c *cells) onChip(place uint64) linecache.Metadata {
	return c.format.Unpack(c.at(place).state >> flagBits)
}

func (c *cells) setOnChip(place uint64, m linecache.Metadata) {
	stored := c.at(place)
	stored.state = c.format.Pack(m)<<flagBits | stored.state&(loaded|encoded)
}

func (c *cells) load(stored *cell, set uint64, way int) {
	start := c.start.Of(set, way)
	c.host.Read(c.start.Line(set, start.Tag())*hw.LineSize, stored.data[:])
	stored.state = c.format.Pack(start)<<flagBits | loaded
}

// loadAll copies the cells of a dense cache in one pass, which is faster than one by one as they are used.
func (c *cells) loadAll() {
	const lookahead = 64
	host, sets := mem.Behind(c.host), c.start.Flat/uint64(c.start.PerSet)
	for set := range sets {
		for way := range c.start.PerSet {
			if next := set + lookahead; next < sets {
				host.Prefetch(c.start.Line(next, c.start.Of(next, way).Tag()) * hw.LineSize)
			}
			c.load(c.array.At(c.start.Place(set, way)), set, way)
		}
	}
}

// peek returns the line that has a tag, without timing.
func (c *cells) peek(set, tag uint64) (line linecache.Line, found bool) {
	for way := range c.start.PerSet {
		if m, _ := c.read(c.start.Place(set, way), &line); m.Tag() == tag {
			return line, true
		}
	}
	return line, false
}

func (c *cells) prefetch(place uint64) {
	if stored := c.array.Prefetch(place); stored != nil {
		mem.Expect(&c.ahead, &stored.state)
		mem.Expect(&c.ahead, &stored.data[hw.LineSize-1])
	}
}
