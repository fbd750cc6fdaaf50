package workload

import (
	"math"

	"github.com/kvdsim/kvdsim/internal/random"
)

// Folded is a Zipf distribution over keys × scale ranks, folded onto keys ranks.
//
// A plain Zipf over fewer keys would make the hot ones hotter, and the
// out-of-order engine would merge too much. So the hottest K ranks stay as they
// are; ranks up to K × scale, which any cache of the full-size system holds, go
// to K + K ln(r/K); and the rest spread evenly over the remaining keys, so that
// a share of the keys keeps its share of the traffic.
type Folded struct {
	zipf        *Zipf
	keys        uint64
	hot, warm   uint64 // where each range ends among the full-size ranks
	coldStart   uint64 // among the folded ranks
	coldPerRank float64
}

// NewFolded returns the distribution. At scale 1 it is a plain Zipf.
func NewFolded(keys uint64, scale int64, skew float64) *Folded {
	full := keys * uint64(scale)
	f := &Folded{zipf: NewZipf(full, skew), keys: keys, hot: full}
	if scale == 1 {
		return f
	}
	f.keep(1024, 2, uint64(scale))
	return f
}

// keep leaves up to n ranks unfolded. With the warm ones they take at most one part in room of the keys.
func (f *Folded) keep(n uint64, room float64, scale uint64) {
	growth := 1 + math.Log(float64(scale))
	f.hot = min(n, uint64(float64(f.keys)/(room*growth)))
	f.warm, f.coldStart = f.hot*scale, uint64(math.Ceil(float64(f.hot)*growth))
	f.coldPerRank = float64(f.keys-f.coldStart) / float64(f.keys*scale-f.warm)
}

// Draw returns a rank below the number of keys.
func (f *Folded) Draw(rng *random.Stream) uint64 {
	r := f.zipf.Draw(rng)
	switch {
	case r < f.hot:
		return r
	case r < f.warm:
		k := float64(int64(f.hot))
		return f.hot + uint64(int64(k*math.Log(float64(int64(r))/k)))
	}
	return min(f.coldStart+uint64(int64(float64(int64(r-f.warm))*f.coldPerRank)), f.keys-1)
}
