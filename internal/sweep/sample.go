package sweep

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/samplemv"
)

// sample draws n different designs by Latin hypercube, each as its place in
// every axis's values. It returns fewer only if the axes hold no more.
func sample(axes []*axis, n int, seed uint64) ([][]int, error) {
	source := rand.NewPCG(seed, 0)
	unit := mat.NewDense(n, len(axes), nil)
	samplemv.LatinHypercube{Q: distmv.NewUnitUniform(len(axes), source), Src: source}.Sample(unit)

	var designs [][]int
	taken := map[string]bool{}
	take := func(share []float64) error {
		design := make([]int, len(axes))
		for i, a := range axes {
			var err error
			if design[i], err = a.use(math.Floor(share[i] * a.count)); err != nil {
				return err
			}
		}
		if id := fmt.Sprint(design); !taken[id] {
			taken[id], designs = true, append(designs, design)
		}
		return nil
	}
	for row := range n {
		if err := take(unit.RawRowView(row)); err != nil {
			return nil, err
		}
	}
	// On axes with few values, two draws can meet. Plain draws make up for them.
	spare := distmv.NewUnitUniform(len(axes), source)
	for try := 0; len(designs) < n && try < 30*n; try++ {
		if err := take(spare.Rand(nil)); err != nil {
			return nil, err
		}
	}
	sortDesigns(axes, designs)
	return designs, nil
}

// sortDesigns orders designs by their values, the first axis first.
func sortDesigns(axes []*axis, designs [][]int) {
	slices.SortStableFunc(designs, func(x, y []int) int {
		for i, a := range axes {
			if order := a.values[x[i]].compare(a.values[y[i]]); order != 0 {
				return order
			}
		}
		return 0
	})
}
