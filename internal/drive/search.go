package drive

import (
	"errors"
	"math"
)

// Trial is how a run at one offered load fared against a limit, such as a share of lost or late requests.
type Trial struct {
	// Excess is what the run had over what the limit allows: 1 is right at it.
	Excess float64
	// Failed rules the load out, whatever its excess.
	Failed bool
}

// Search finds the highest offered load that keeps a limit. Rates are per second.
type Search struct {
	// First is the load to start from, and Most the highest that can be offered.
	First, Most float64
	// Least, if it is not 0, is a load below which a run that breaks the limit ends the search.
	Least float64
	// Step is the first change of the load, and Precision the gap at which to stop. Both are shares of it.
	Step, Precision float64
	// An excess from Close to Allowed is near enough to end the search at once.
	Close, Allowed float64
}

// ErrNoLoad says that even a very low load breaks the limit.
var ErrNoLoad = errors.New("no load keeps the limit")

// Highest walks in growing steps until the limit lies between two runs, and then
// narrows the gap. It returns the run at the highest load that keeps the limit.
func Highest[R any](s Search, run func(rate float64) (R, Trial, error)) (R, error) {
	const (
		lowest  = 1e-4 // of the first load
		longest = 4    // step
	)
	var best, none R
	low, high := bound{}, bound{rate: math.Inf(1)}
	for rate, step := s.First, s.Step; ; step = min(2*step, longest) {
		r, trial, err := run(rate)
		switch {
		case err != nil:
			return none, err
		case trial.Failed || trial.Excess > s.Allowed:
			high = bound{rate, trial.Excess}
		case trial.Excess >= s.Close || rate == s.Most:
			return r, nil
		default:
			best, low = r, bound{rate, trial.Excess}
		}
		switch {
		case low.rate == 0 && rate < max(s.First*lowest, s.Least, 1):
			return none, ErrNoLoad
		case low.rate == 0:
			rate /= 1 + step
		case math.IsInf(high.rate, 1):
			rate = min(rate*(1+step), s.Most)
		case high.rate/low.rate <= 1+s.Precision:
			return best, nil
		default:
			rate = between(low, high)
		}
	}
}

// bound is a load that was tried.
type bound struct{ rate, excess float64 }

// between guesses where the limit lies. The excess grows about linearly past its
// onset; the guess keeps clear of both ends in case it does not.
func between(low, high bound) float64 {
	const nearestLow, nearestHigh = 0.35, 0.7
	part := min(max((1-low.excess)/(high.excess-low.excess), nearestLow), nearestHigh)
	return low.rate + float64(part*(high.rate-low.rate))
}
