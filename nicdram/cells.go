package nicdram

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/linecache"
	"github.com/kvdsim/kvdsim/internal/mem"
)

// cells is what the DRAM holds: per set, a line and its ECC bits.
//
// There is no valid bit, so the cache must start as a copy of host memory. A
// cell is copied when it is first used. That gives the same bytes as a copy at
// power-up, since a cacheable line changes only after a look at its cell.
type cells struct {
	codec linecache.Codec
	array *mem.Array[cell]
	start *linecache.Tags
	host  hw.Contents
	ahead mem.Prefetcher
}

type cell struct {
	data linecache.Line
	ecc  uint64
	// spill is 0 until the cell is first used. Then it is 1, and above that any
	// metadata that the ECC bits have no room for, which a design rule reports.
	spill uint64
}

// read returns a set's line and metadata through the decoder.
func (c *cells) read(set uint64, data *linecache.Line) (linecache.Metadata, linecache.Verdict) {
	stored := c.array.At(set)
	mem.Use(&c.ahead, stored)
	if stored.spill == 0 {
		c.load(set)
	}
	*data = stored.data
	low, verdict := c.codec.Decode(data, stored.ecc)
	return linecache.Metadata(stored.spill>>1<<linecache.MetadataBits) | linecache.Metadata(low), verdict
}

func (c *cells) load(set uint64) {
	var data linecache.Line
	start := c.start.Of(set)
	c.host.Read(c.start.Line(set, start.Tag())*hw.LineSize, data[:])
	c.write(set, &data, start)
}

// loadAll copies the cells of a dense cache in one pass, which is faster than one by one as they are used.
func (c *cells) loadAll() {
	const lookahead = 64
	host := mem.Behind(c.host)
	for set := range c.start.Flat {
		if next := set + lookahead; next < c.start.Flat {
			host.Prefetch(c.start.Line(next, c.start.Of(next).Tag()) * hw.LineSize)
		}
		if c.array.At(set).spill == 0 {
			c.load(set)
		}
	}
}

// write stores a set's line and metadata through the encoder.
func (c *cells) write(set uint64, data *linecache.Line, m linecache.Metadata) {
	stored := c.array.At(set)
	stored.data, stored.ecc, stored.spill = *data, c.codec.Encode(data, uint8(m)), uint64(m)>>linecache.MetadataBits<<1|1
}

func (c *cells) prefetch(set uint64) {
	if stored := c.array.Find(set); stored != nil {
		mem.Expect(&c.ahead, &stored.data)
		mem.Expect(&c.ahead, &stored.spill)
	}
}
