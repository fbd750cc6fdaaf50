package netcache

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/rack"
)

const mostCount = math.MaxUint16

// detector finds hot keys among those not cached: a sampler, a Count-Min sketch,
// and a Bloom filter that lets each key be reported once.
type detector struct {
	*Config
	rng *rand.PCG
	// chance is that of being sampled, out of 2^64.
	chance    uint64
	threshold uint16
	sketch    []uint16
	bloom     []uint64
}

func newDetector(c *Config, h *rack.Rack) *detector {
	d := &detector{
		Config: c, rng: rand.NewPCG(h.Seed("sampler"), 0), chance: math.MaxUint64, threshold: uint16(c.MinCount),
		sketch: make([]uint16, c.SketchRows*c.SketchWidth), bloom: make([]uint64, (c.BloomArrays*c.BloomWidth+63)/64),
	}
	rateScale := float64(hw.Second) / float64(h.Period(hw.Second))
	if chance := rateScale / float64(c.SampleEvery); chance < 1 {
		d.chance = uint64(chance*(1<<63)) << 1
	}
	return d
}

func (d *detector) sampled() bool { return d.rng.Uint64() <= d.chance }

// see counts a GET, and returns the key's count if it is to be reported, else 0.
func (d *detector) see(key uint64) uint16 {
	if !d.sampled() {
		return 0
	}
	var hashes rand.PCG // a stream that the key seeds gives each row its own hash
	hashes.Seed(key, key)
	least := uint16(mostCount)
	position := func(row, width int) int {
		column, _ := bits.Mul64(hashes.Uint64(), uint64(width))
		return row*width + int(column)
	}
	for row := range d.SketchRows {
		counter := &d.sketch[position(row, d.SketchWidth)]
		if *counter < mostCount {
			*counter++
		}
		least = min(least, *counter)
	}
	if least <= d.threshold {
		return 0
	}
	reported := true
	for row := range d.BloomArrays {
		bit := position(row, d.BloomWidth)
		reported = reported && d.bloom[bit/64]>>(bit%64)&1 != 0
		d.bloom[bit/64] |= 1 << (bit % 64)
	}
	if reported {
		return 0
	}
	return least
}

// clear starts a period with a new threshold.
func (d *detector) clear(threshold uint16) {
	clear(d.sketch)
	clear(d.bloom)
	d.threshold = min(max(threshold, uint16(d.MinCount)), mostCount-1)
}
