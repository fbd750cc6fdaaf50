package vectors

import (
	"math/bits"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// Corner is how well a set covers one case. Some cases have several bins, such
// as one for each bit that may flip.
type Corner struct {
	Name string `json:"name"`
	// Hits counts the transactions that show the case.
	Hits    int `json:"hits"`
	Bins    int `json:"bins"`
	BinsHit int `json:"bins_hit"`
}

// Covered reports whether every bin was hit.
func (c Corner) Covered() bool { return c.BinsHit == c.Bins }

// recorder builds a set. Blocks judge coverage where they call the model, from
// what went in and came out, and never from what a directed case meant to do.
type recorder struct {
	Set
	random.Stream
	corners map[string]*tally
	order   []*tally
}

type tally struct {
	Corner
	seen map[int]bool
}

func (r *recorder) record(in, out Values) {
	r.Stimulus = append(r.Stimulus, r.Inputs.Pack(in))
	r.Expected = append(r.Expected, r.Outputs.Pack(out))
}

// span notes the transactions from first on as a Span.
func (r *recorder) span(first int) { r.Spans = append(r.Spans, Span{first, len(r.Stimulus)}) }

// cover counts a corner if hit is set. Either way the report will list it.
func (r *recorder) cover(name string, hit bool) { r.coverBin(name, 1, 0, hit) }

func (r *recorder) coverBin(name string, bins, bin int, hit bool) {
	t := r.corners[name]
	if t == nil {
		t = &tally{Corner{Name: name, Bins: bins}, map[int]bool{}}
		r.corners[name], r.order = t, append(r.order, t)
	}
	if hit {
		t.seen[bin] = true
		t.Hits, t.BinsHit = t.Hits+1, len(t.seen)
	}
}

// coverPower has a bin for each of the first powers of two, and counts n if it is one of them.
func (r *recorder) coverPower(name string, bins, n int) {
	bin := bits.TrailingZeros(uint(n))
	r.coverBin(name, bins, bin, bin < bins && n == 1<<bin)
}

func (r *recorder) coverage() []Corner {
	var corners []Corner
	for _, t := range r.order {
		corners = append(corners, t.Corner)
	}
	return corners
}

func (r *recorder) below(n int) int  { return int(r.Below(uint64(n))) }
func (r *recorder) oneIn(n int) bool { return r.below(n) == 0 }

func (r *recorder) bytes(n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(r.Uint64())
	}
	return b
}

// pointer is now and then all zeros or all ones, which a design may take to mean that there is none.
func (r *recorder) pointer() int {
	const oneIn, ones = 61, 1<<slab.PointerBits - 1
	pointer := r.below(ones + 1)
	switch pointer % oneIn {
	case 0:
		return 0
	case 1:
		return ones
	}
	return pointer
}

func flip(b []byte, bit int) { b[bit/8] ^= 1 << (bit % 8) }

// onlyDifference returns the one bit in which two keys differ, or else -1.
func onlyDifference(a, b []byte) int {
	if len(a) != len(b) {
		return -1
	}
	found := -1
	for i := range a {
		switch difference := a[i] ^ b[i]; {
		case difference == 0:
		case found >= 0 || bits.OnesCount8(difference) > 1:
			return -1
		default:
			found = 8*i + bits.TrailingZeros8(difference)
		}
	}
	return found
}

// keyBytes returns the width of a key port: that of a station's entry in the
// model, or more if the workload needs it.
func keyBytes(c *experiment.Config) (int, Parameter) {
	n := max(int(c.Workload.KeySize.Or(0)), 16)
	if c.Workload.Trace != "" {
		n = wire.MaxKey
	}
	return n, integer("KEY_BYTES", n, "the longest key: 16, or workload.key_size if that is more, or 255 for a trace")
}
