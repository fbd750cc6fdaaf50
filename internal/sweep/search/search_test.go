package search

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// roofline is a made-up machine. Its rate is that of its slowest part, each of which is
// the product of one or two axes, and its price is a weighted sum of the axes.
type roofline struct {
	sizes   []int
	parts   [][]int
	gains   []float64
	weights []float64
}

func newRoofline(seed uint64, sizes ...int) roofline {
	random, r := rand.New(rand.NewPCG(seed, 1)), roofline{sizes: sizes}
	for axis := range sizes {
		r.parts = append(r.parts, slices.Compact([]int{axis, random.IntN(len(sizes))}))
		r.gains = append(r.gains, 1.1+3*random.Float64())
		r.weights = append(r.weights, math.Exp(2*random.Float64()))
	}
	return r
}

// amount runs from an eighth to 1.
func (r roofline) amount(d Design, axis int) float64 {
	return math.Pow(8, float64(d[axis])/float64(r.sizes[axis]-1)-1)
}

func (r roofline) trial(d Design) Trial {
	rate := 1.05 // a ceiling just above the target of 1
	for i, part := range r.parts {
		own := math.Pow(r.gains[i], float64(len(part)))
		for _, axis := range part {
			own *= r.amount(d, axis)
		}
		rate = min(rate, own)
	}
	return Trial{Meets: rate >= 1, Margin: math.Log(rate)}
}

func (r roofline) price(d Design) (float64, bool) {
	sum := 0.0
	for axis, weight := range r.weights {
		sum += weight * r.amount(d, axis)
	}
	return sum, true
}

func (r roofline) cheapest(d Design) float64 {
	least := math.Inf(1)
	if len(d) == len(r.sizes) {
		if r.trial(d).Meets {
			least, _ = r.price(d)
		}
		return least
	}
	for index := range r.sizes[len(d)] {
		least = min(least, r.cheapest(append(d, index)))
	}
	return least
}

// search returns the price of the cheapest design that it found, and all that it ran.
func (r roofline) search(t *testing.T, budget int) (least float64, ran []string) {
	p := Problem{Price: r.price, Budget: budget}
	for _, size := range r.sizes {
		a := Axis{More: 1}
		for i := range size {
			a.Places = append(a.Places, float64(i)/float64(size-1))
		}
		p.Axes = append(p.Axes, a)
	}
	least = math.Inf(1)
	p.Run = func(designs []Design) (trials []Trial, _ error) {
		for _, d := range designs {
			trials, ran = append(trials, r.trial(d)), append(ran, d.id())
			if price, _ := r.price(d); r.trial(d).Meets {
				least = min(least, price)
			}
		}
		return trials, nil
	}
	if _, err := Cheapest(t.Context(), p); err != nil {
		t.Fatal(err)
	}
	return least, ran
}

func TestItComesWithinThreePercentOnSevenPercentOfTheGrid(t *testing.T) {
	for seed := range uint64(4) {
		for _, sizes := range [][]int{{10, 10, 10}, {4, 4, 4, 4, 4}, {8, 6, 5, 5}} {
			r := newRoofline(seed, sizes...)
			got, ran := r.search(t, 70)
			if want := r.cheapest(nil); got > 1.03*want || len(ran) > 70 {
				t.Errorf("seed %d, grid %v: found %.4g in %d runs, and the cheapest is %.4g", seed, sizes, got, len(ran), want)
			}
		}
	}
}

func TestItRetracesItsStepsAndRunsNothingTwice(t *testing.T) {
	r := newRoofline(1, 10, 10, 10, 10)
	_, first := r.search(t, 30)
	_, second := r.search(t, 30)
	if !slices.Equal(first, second) || len(slices.Compact(slices.Sorted(slices.Values(first)))) != len(first) {
		t.Errorf("it ran\n%v, and then\n%v", first, second)
	}
}
