// Package search finds the cheapest design of a grid that meets a target, with far
// fewer runs than the grid has designs. A model of the runs so far picks the next
// ones, and decides nothing else: a design meets the target only if its run says so.
//
// The same answers always lead to the same questions, so a search that is started
// again retraces its steps through stored results.
package search

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
)

// Axis is one dimension of the grid.
type Axis struct {
	// Places says where each value lies, in rising order from 0 to 1.
	Places []float64
	// Named says that the values are names, so that none lies between two others.
	Named bool
	// More is 1 if later values are more hardware, -1 if they are less, and 0 if neither.
	More int
}

// Design holds the index of one value of each axis.
type Design []int

func (d Design) id() string { return fmt.Sprint([]int(d)) }

func (d Design) with(axis, index int) Design {
	other := slices.Clone(d)
	other[axis] = index
	return other
}

// Trial is what the run of a design showed.
type Trial struct {
	Meets bool
	// Margin is the logarithm of the factor by which it passes the nearest limit: negative
	// if it falls short, and NaN if it gave no figures. A design may be ruled out whatever its margin.
	Margin float64
}

// Problem is a grid, and the means to learn about its designs.
type Problem struct {
	Axes []Axis
	// Price returns a design's cost, or false if it is known to be of no use without a run.
	Price func(Design) (float64, bool)
	// Run runs designs, side by side if it can.
	Run func([]Design) ([]Trial, error)
	// Budget is the most designs that may be run.
	Budget int
	Seed   uint64
}

// candidate is a design that the search has looked at.
type candidate struct {
	design      Design
	price       float64
	usable, ran bool
	Trial
}

type searcher struct {
	Problem
	random *rand.Rand
	known  map[string]*candidate
	// pool is the whole grid, or a sample of a large one.
	pool []*candidate
	runs []*candidate
	// best is the cheapest run that meets the target, or nil.
	best  *candidate
	model *model
}

// Cheapest runs designs until each cheaper one in sight has less of everything than one that
// fell short, or the budget is spent. It reports whether the former ended it. The caller has the runs.
func Cheapest(ctx context.Context, p Problem) (settled bool, err error) {
	s := &searcher{Problem: p, random: rand.New(rand.NewPCG(p.Seed, 0)), known: map[string]*candidate{}, model: newModel(p.Axes)}
	s.fillPool()
	for batch := s.opening(); len(batch) > 0; batch = s.next() {
		if len(s.runs) == s.Budget {
			return false, nil
		}
		if err := s.run(batch[:min(len(batch), s.Budget-len(s.runs))]); err != nil {
			return false, err
		}
		if err := ctx.Err(); err != nil {
			return false, err
		}
	}
	return true, nil
}

func (s *searcher) look(d Design) *candidate {
	id := d.id()
	if s.known[id] == nil {
		c := &candidate{design: d}
		c.price, c.usable = s.Price(d)
		s.known[id] = c
	}
	return s.known[id]
}

func (s *searcher) run(batch []*candidate) error {
	designs := make([]Design, len(batch))
	for i, c := range batch {
		designs[i] = c.design
	}
	trials, err := s.Run(designs)
	if err != nil {
		return err
	}
	for i, c := range batch {
		c.ran, c.Trial = true, trials[i]
		if c.Meets && (s.best == nil || c.price < s.best.price) {
			s.best = c
		}
	}
	s.runs = append(s.runs, batch...)
	s.model.learn(s.runs)
	return nil
}

func (s *searcher) fillPool() {
	const most = 2048
	size := 1.0
	for _, a := range s.Axes {
		size *= float64(len(a.Places))
	}
	for n := range int(min(size, most)) {
		d := make(Design, len(s.Axes))
		for i, a := range s.Axes {
			if d[i], n = n%len(a.Places), n/len(a.Places); size > most {
				d[i] = s.random.IntN(len(a.Places))
			}
		}
		if s.known[d.id()] == nil && s.look(d).usable {
			s.pool = append(s.pool, s.look(d))
		}
	}
}

// opening is the design with the most of everything, and some that are spread over the grid.
// Those lean towards more hardware: a design that is short of several things at once teaches little.
func (s *searcher) opening() []*candidate {
	if len(s.pool) == 0 {
		return nil
	}
	richest := slices.MaxFunc(s.pool, func(a, b *candidate) int { return cmp.Compare(s.richness(a), s.richness(b)) }).design
	for axis, a := range s.Axes {
		if end := richest.with(axis, max(a.More, 0)*(len(a.Places)-1)); a.More != 0 && s.look(end).usable {
			richest = end
		}
	}
	batch := []*candidate{s.look(richest)}
	for range len(s.Axes) + 2 {
		c, other := s.pool[s.random.IntN(len(s.pool))], s.pool[s.random.IntN(len(s.pool))]
		if s.richness(other) > s.richness(c) {
			c = other
		}
		if !slices.Contains(batch, c) {
			batch = append(batch, c)
		}
	}
	return batch
}

func (s *searcher) richness(c *candidate) float64 {
	sum := 0.0
	for i, a := range s.Axes {
		sum += float64(a.More) * a.Places[c.design[i]]
	}
	return sum
}
