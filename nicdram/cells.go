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
	// loaded is room for a line on its way from the host. A local one would be allocated each time.
	loaded linecache.Line
}

type cell struct {
	data linecache.Line
	ecc  uint64
	// rest is 0 until the cell is first used. Then it is 1, and above that the metadata that is not
	// in the ECC bits: all if the tags are on the chip, and otherwise any excess, which a design rule reports.
	rest uint64
}

func (c *cells) at(place uint64) *cell {
	stored := c.array.At(place)
	mem.Use(&c.ahead, stored)
	if stored.rest == 0 {
		perSet := uint64(c.start.PerSet)
		c.load(place/perSet, int(place%perSet))
	}
	return stored
}

// read returns a place's line and metadata through the decoder.
func (c *cells) read(place uint64, data *linecache.Line) (linecache.Metadata, linecache.Verdict) {
	stored := c.at(place)
	*data = stored.data
	low, verdict := c.codec.Decode(data, stored.ecc)
	return c.format.Unpack(stored.rest>>1<<c.inECC | uint64(low)&(1<<c.inECC-1)), verdict
}

// write stores a place's line and metadata through the encoder.
func (c *cells) write(place uint64, data *linecache.Line, m linecache.Metadata) {
	stored, packed := c.array.At(place), c.format.Pack(m)
	stored.data, stored.ecc, stored.rest = *data, c.codec.Encode(data, uint8(packed&(1<<c.inECC-1))), packed>>c.inECC<<1|1
}

// onChip and setOnChip reach metadata of which no part is in the ECC bits.
func (c *cells) onChip(place uint64) linecache.Metadata {
	return c.format.Unpack(c.at(place).rest >> 1)
}

func (c *cells) setOnChip(place uint64, m linecache.Metadata) {
	c.at(place).rest = c.format.Pack(m)<<1 | 1
}

func (c *cells) load(set uint64, way int) {
	start := c.start.Of(set, way)
	c.host.Read(c.start.Line(set, start.Tag())*hw.LineSize, c.loaded[:])
	c.write(c.start.Place(set, way), &c.loaded, start)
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
			c.load(set, way)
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
		mem.Expect(&c.ahead, &stored.data)
		mem.Expect(&c.ahead, &stored.rest)
	}
}
