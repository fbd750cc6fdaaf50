package search

import (
	"cmp"
	"math"
	"slices"
)

// cautions weigh a design's chance to meet the target against what it would save. A
// batch has a design for each, from a long shot to a safe step. Its size must not follow
// the number of cores, or the answer would too.
var cautions = []float64{1, 2, 4, 8}

// largeBudget is one that is spent in batches of twice the size.
const largeBudget = 150

// chooser picks one batch.
type chooser struct {
	*searcher
	chances map[*candidate]float64
	batch   []*candidate
}

// next returns the designs to run next, or none if the search is over.
func (s *searcher) next() []*candidate {
	ch := &chooser{searcher: s, chances: map[*candidate]float64{}}
	starts := s.pool
	if s.best != nil {
		starts = slices.Concat(starts, s.neighbours(s.best))
	}
	for range 1 + min(s.Budget/largeBudget, 1) {
		for _, caution := range cautions {
			if c := ch.climb(starts, caution); c != nil {
				ch.batch = append(ch.batch, c)
			}
		}
	}
	if len(ch.batch) == 0 && s.best == nil {
		return ch.lastResort()
	}
	if len(ch.batch) == 0 {
		// Noise can make less hardware do better, so each step down from the answer gets a run all the same.
		return slices.DeleteFunc(s.steps(s.best, 1), func(c *candidate) bool { return !ch.open(c) })
	}
	return ch.batch
}

// lastResort is for a grid whose richest design fell short. More is not always better, so the neighbours of the closest miss get a run.
func (ch *chooser) lastResort() []*candidate {
	closest := slices.MaxFunc(ch.runs, func(a, b *candidate) int { return cmp.Compare(a.Margin, b.Margin) })
	return slices.DeleteFunc(ch.steps(closest, 1), func(c *candidate) bool { return !ch.open(c) })
}

// open reports whether a run of c could improve on the answer.
func (ch *chooser) open(c *candidate) bool {
	return c.usable && !c.ran && (ch.best == nil || c.price < ch.best.price) && !slices.Contains(ch.batch, c)
}

// climb returns the most promising design that is found from the best of starts, or nil if none is worth a run.
func (ch *chooser) climb(starts []*candidate, caution float64) *candidate {
	var top *candidate
	for highest, moved := 0.0, true; moved; {
		moved = false
		for _, c := range starts {
			if promise := ch.promise(c, caution); promise > highest {
				top, highest, moved = c, promise, true
			}
		}
		if moved {
			starts = ch.neighbours(top)
		}
	}
	return top
}

// promise is what a run of c would save if it met the target, weighed by the chance of that.
func (ch *chooser) promise(c *candidate, caution float64) float64 {
	if !ch.open(c) {
		return 0
	}
	chance, ok := ch.chances[c]
	if !ok {
		chance = ch.chance(c)
		ch.chances[c] = chance
	}
	saving := 1.0
	if ch.best != nil {
		saving = ch.best.price - c.price
	}
	// Designs that are alike would mostly teach the same.
	for _, other := range ch.batch {
		saving *= 1 - ch.model.likeness(c.design, other.design)
	}
	return saving * math.Pow(chance, caution)
}

// chance is that of c meeting the target. A design with no more of anything than one that fell short is given none.
func (ch *chooser) chance(c *candidate) float64 {
	if slices.ContainsFunc(ch.runs, func(run *candidate) bool { return run.Margin < 0 && ch.within(c.design, run.design) }) {
		return 0
	}
	return ch.model.chance(c.design)
}

// within reports whether d has no more of anything than other.
func (s *searcher) within(d, other Design) bool {
	for i, a := range s.Axes {
		if d[i] != other[i] && a.More*(d[i]-other[i]) >= 0 {
			return false
		}
	}
	return true
}

// neighbours returns the designs that differ from c on one axis, and those that trade a step on one axis for a step on another.
func (s *searcher) neighbours(c *candidate) []*candidate {
	near := s.steps(c, math.MaxInt)
	for _, step := range s.steps(c, 1) {
		if step.price < c.price {
			near = append(near, s.steps(step, 1)...)
		}
	}
	return near
}

// steps returns the designs that lie 1, 2, 4 and so on up to longest values from c along an axis, or have another name there.
func (s *searcher) steps(c *candidate, longest int) []*candidate {
	var near []*candidate
	for axis, a := range s.Axes {
		for index := range a.Places {
			distance := max(index-c.design[axis], c.design[axis]-index)
			if powerOfTwo := distance&(distance-1) == 0; distance > 0 && (a.Named || powerOfTwo && distance <= longest) {
				near = append(near, s.look(c.design.with(axis, index)))
			}
		}
	}
	return near
}
