package workload

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/random"
)

const draws = 400_000

// checkFit fails unless the draws fit the weights by a chi-square test at the 0.01% level.
// Neighbours are pooled until they expect 50 draws.
func checkFit(t *testing.T, weights []float64, draw func() uint64) {
	t.Helper()
	counts, total := make([]float64, len(weights)), 0.0
	for range draws {
		counts[draw()]++
	}
	for _, w := range weights {
		total += w
	}
	var chi, cells, seen, expected float64
	for i, w := range weights {
		seen, expected = seen+counts[i], expected+w/total*draws
		if expected >= 50 || i == len(weights)-1 {
			chi, cells = chi+(seen-expected)*(seen-expected)/expected, cells+1
			seen, expected = 0, 0
		}
	}
	if limit := (distuv.ChiSquared{K: cells - 1}).Quantile(0.9999); !(chi <= limit) {
		t.Errorf("chi-square is %.0f over %.0f cells; the limit is %.0f", chi, cells, limit)
	}
}

func weightsOf(n int, weight func(i float64) float64) []float64 {
	weights := make([]float64, n)
	for i := range weights {
		weights[i] = weight(float64(i))
	}
	return weights
}

func TestZipfIsExactAtEverySkew(t *testing.T) {
	for _, skew := range []float64{0, 0.5, 0.99, 1, 1.2} {
		for _, n := range []int{2, 129, 50_000} {
			zipf, rng := NewZipf(uint64(n), skew), random.New(1, "test")
			checkFit(t, weightsOf(n, func(r float64) float64 { return math.Pow(r+1, -skew) }), func() uint64 { return zipf.Draw(&rng) })
		}
	}
}

// zeta is the sum of r^-s up to n, by Euler-Maclaurin past the first thousand.
func zeta(n, s float64) float64 {
	sum := 0.0
	for r := 1.0; r <= 1000; r++ {
		sum += math.Pow(r, -s)
	}
	return sum + (math.Pow(n+0.5, 1-s)-math.Pow(1000.5, 1-s))/(1-s)
}

func TestTheFoldKeepsOverlapAndIdealHitRatioAcrossScales(t *testing.T) {
	const full, skew = 1 << 32, 0.99
	// Two draws are the same key with probability sum(p^2); a cache of 1/16 of the keys holds the first ranks.
	wantOverlap, wantHits := zeta(full, 2*skew)/math.Pow(zeta(full, skew), 2), zeta(full/16, skew)/zeta(full, skew)
	for _, scale := range []int64{1, 16, 256, 1024} {
		keys := uint64(full / scale)
		folded, rng := NewFolded(keys, scale, skew), random.New(1, "test")
		seen := map[uint64]float64{}
		var pairs, hits float64
		for range draws {
			rank := folded.Draw(&rng)
			if rank >= keys {
				t.Fatalf("rank %d of %d", rank, keys)
			}
			pairs += seen[rank]
			seen[rank]++
			if rank < keys/16 {
				hits++
			}
		}
		overlap := pairs / (draws * (draws - 1) / 2)
		if math.Abs(overlap/wantOverlap-1) > 0.04 || math.Abs(hits/draws-wantHits) > 0.01 {
			t.Errorf("scale %d: overlap %.5f, hit ratio %.3f; want %.5f, %.3f", scale, overlap, hits/draws, wantOverlap, wantHits)
		}
	}
}

func TestShuffleIsAPermutation(t *testing.T) {
	for _, n := range []uint64{1, 2, 3, 64, 65, 1000, 70_001} {
		shuffle, seen := NewShuffle(n, n), make([]bool, n)
		for x := range n {
			seen[shuffle.At(x)] = true
		}
		if i := slices.Index(seen, false); i >= 0 {
			t.Errorf("nothing of %d maps to %d", n, i)
		}
	}
}

func synthesize(t *testing.T, c Config, keys int64) Stream {
	t.Helper()
	c.KVSize, c.Keys = Mix{{Size: 32, Weight: 1}}, hw.Fixed(keys)
	source, err := Open(&c, Setting{Seed: 1, Scale: 1, Ops: draws})
	if err != nil {
		t.Fatal(err)
	}
	return source.Stream("test")
}

func keysOf(s Stream) func() uint64 {
	return func() uint64 {
		var op Op
		s.Next(&op)
		return op.Key
	}
}

func TestYCSBDistributionsHaveTheirShapes(t *testing.T) {
	const n = 1000
	for name, weight := range map[string]func(key float64) float64{
		"uniform": func(float64) float64 { return 1 },
		"latest":  func(key float64) float64 { return math.Pow(n-key, -0.99) },
		// 80% of the draws go to 20% of the keys, so a hot key weighs (0.8/0.2) / (0.2/0.8) cold ones.
		"hotspot":     func(key float64) float64 { return map[bool]float64{true: 16, false: 1}[key < 200] },
		"exponential": func(key float64) float64 { return math.Pow(0.2, (n-1-key)/200) },
	} {
		t.Run(name, func(t *testing.T) {
			checkFit(t, weightsOf(n, weight), keysOf(synthesize(t, Config{Distribution: name, Skew: 0.99, HotKeys: 0.2, HotOps: 0.8}, n)))
		})
	}
}

func TestScrambledGivesYCSBsHottestKeyItsShare(t *testing.T) {
	// YCSB's first hashed key is user6284781860667377211, and its zeta of 10^10 ranks is 26.469.
	const keys, hottest = 1_000_000, 6284781860667377211 % 1_000_000
	next, count := keysOf(synthesize(t, Config{Distribution: "scrambled", Skew: 0.99}, keys)), 0.0
	for range draws {
		if next() == hottest {
			count++
		}
	}
	if share := count / draws; math.Abs(share*26.469-1) > 0.03 {
		t.Errorf("the hottest key has %.4f of the draws", share)
	}
}

func TestReadsReachInsertedKeysAsInYCSBAndNeverPassThem(t *testing.T) {
	for name, reaches := range map[string]bool{"scrambled": true, "latest": true, "exponential": true, "uniform": false, "hotspot": false, "sequential": false} {
		stream := synthesize(t, Config{Distribution: name, Skew: 0.99, HotKeys: 0.2, HotOps: 0.8, Insert: 0.05}, 100)
		count, reached := uint64(100), false
		for range 20_000 {
			var op Op
			stream.Next(&op)
			switch {
			case op.Kind == Put && op.Key == count:
				count++
			case op.Kind != Get || op.Key >= count:
				t.Fatalf("%s: %+v with %d keys", name, op, count)
			case op.Key >= 100:
				reached = true
			}
		}
		if reached != reaches {
			t.Errorf("%s: reads reach inserted keys: %v", name, reached)
		}
	}
}

func TestScrambledGivesInsertedKeysTheirFairShareOfRanks(t *testing.T) {
	choose, rng := scrambled(100, 0), random.New(1, "test")
	checkFit(t, weightsOf(350, func(float64) float64 { return 1 }), func() uint64 { return choose(&rng, 350) })
}
