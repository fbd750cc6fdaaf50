package search

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// model is a Gaussian process that guesses a design's score from the runs so far.
// Rasmussen and Williams, "Gaussian Processes for Machine Learning", has the method.
type model struct {
	axes []Axis
	// logReach says, for each axis, how far along it scores stay alike.
	logReach []float64
	// tunedAt is how many runs there were when that was last fitted.
	tunedAt int

	designs []Design
	// scores are less their mean.
	scores []float64
	mean   float64

	reach    []float64
	factor   mat.TriDense
	weights  mat.VecDense
	variance float64
}

func newModel(axes []Axis) *model {
	return &model{axes: axes, logReach: make([]float64, len(axes))}
}

// score is positive for a run that met the target. It is bounded, since it matters little
// by how much a poor design misses, and it has a step at zero: many designs reach the
// same ceiling, such as the clock's, which may lie only just above or below the target.
func score(t Trial) float64 {
	const step, unknown = 0.15, -0.5
	switch {
	case t.Meets:
		return step + math.Tanh(max(t.Margin, 0))
	case t.Margin < 0:
		return -step + math.Tanh(t.Margin)
	}
	return unknown
}

func (m *model) learn(runs []*candidate) {
	m.designs, m.scores = m.designs[:0], m.scores[:0]
	for _, run := range runs {
		m.designs, m.scores = append(m.designs, run.design), append(m.scores, score(run.Trial))
	}
	m.mean = stat.Mean(m.scores, nil)
	floats.AddConst(-m.mean, m.scores)
	// Tuning takes hundreds of fits, so it waits for a quarter more runs.
	if 4*len(runs) >= 5*m.tunedAt {
		m.tunedAt = len(runs)
		settings := &optimize.Settings{FuncEvaluations: 100 + 20*len(m.axes)}
		if tuned, err := optimize.Minimize(optimize.Problem{Func: m.fit}, m.logReach, settings, &optimize.NelderMead{SimplexSize: 0.7}); err == nil {
			m.logReach = tuned.X
		}
	}
	m.fit(m.logReach)
}

// fit conditions the process on the runs, and returns how badly that reach explains them, as a negative log-probability.
func (m *model) fit(logReach []float64) float64 {
	const (
		// noise also keeps the matrix positive definite.
		noise = 0.003
		// leastVariance keeps runs that all scored alike from making the model certain.
		leastVariance = 0.02
	)
	m.reach = m.reach[:0]
	for _, v := range logReach {
		m.reach = append(m.reach, math.Exp(v))
	}
	n := len(m.designs)
	likeness := mat.NewSymDense(n, nil)
	for i, a := range m.designs {
		likeness.SetSym(i, i, 1+noise)
		for j, b := range m.designs[:i] {
			likeness.SetSym(i, j, m.likeness(a, b))
		}
	}
	var cholesky mat.Cholesky
	scores := mat.NewVecDense(n, m.scores)
	m.weights.Reset()
	if !cholesky.Factorize(likeness) || cholesky.SolveVecTo(&m.weights, scores) != nil {
		return math.MaxFloat64
	}
	m.factor.Reset()
	cholesky.LTo(&m.factor)
	m.variance = max(mat.Dot(scores, &m.weights)/float64(n), leastVariance)
	prior := floats.Dot(logReach, logReach) // that a reach is about the length of its axis
	return (float64(n)*math.Log(m.variance) + cholesky.LogDet() + prior) / 2
}

// likeness is 1 for equal designs, and falls towards 0 with their distance. It is
// Matérn's kernel of order 3/2, which allows for the kinks where another resource starts to bind.
func (m *model) likeness(a, b Design) float64 {
	squares := 0.0
	for i, axis := range m.axes {
		apart := axis.Places[a[i]] - axis.Places[b[i]]
		if axis.Named && a[i] != b[i] {
			apart = 1
		}
		apart /= m.reach[i]
		squares += apart * apart
	}
	r := math.Sqrt(3 * squares)
	return (1 + r) * math.Exp(-r)
}

// heavyTails stands in for the normal distribution, since a fitted process is surer than it should be.
var heavyTails = distuv.StudentsT{Sigma: 1, Nu: 4}

// chance returns the probability that a design's score is positive.
func (m *model) chance(d Design) float64 {
	near := make([]float64, len(m.designs))
	for i, run := range m.designs {
		near[i] = m.likeness(d, run)
	}
	mean := m.mean + floats.Dot(near, m.weights.RawVector().Data)
	blas64.Trsv(blas.NoTrans, m.factor.RawTriangular(), blas64.Vector{N: len(near), Inc: 1, Data: near})
	unexplained := max(1-floats.Dot(near, near), 1e-9)
	return heavyTails.CDF(mean / math.Sqrt(m.variance*unexplained))
}
