// Package study answers the questions that take a few runs: how much a result
// varies with the seed, how latency grows with load, and whether one design beats another.
package study

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/sweep"
)

// Schema is the version of the studies' JSON.
const Schema = 1

// MostSeeds limits --seeds.
const MostSeeds = 1000

// runAll returns the result of each config, or the reason that the first of them has none.
func runAll(ctx context.Context, workers sweep.Workers, configs []*experiment.Config) ([]*results.Result, error) {
	jobs := make([]sweep.Job, len(configs))
	for i, c := range configs {
		err := sweep.ReadAhead(ctx, c, workers.Progress)
		if err != nil {
			return nil, err
		}
		if jobs[i], err = sweep.NewJob(i, c); err != nil {
			return nil, &failure{i, err}
		}
	}
	all := make([]*results.Result, len(configs))
	config := func(i int) (*experiment.Config, error) { return configs[i], nil }
	return all, workers.Run(ctx, jobs, config, func(i int, o sweep.Outcome) error {
		all[i] = o.Result
		switch {
		case o.Result != nil:
			return nil
		case o.Status == sweep.Failed:
			return &failure{i, errs.CheckFailed("%s", o.Reason)}
		}
		return &failure{i, errors.New(o.Reason)}
	})
}

// failure is the error of one of several configs.
type failure struct {
	index int
	error
}

func (f *failure) Unwrap() error { return f.error }

// withSeeds returns n copies of c, whose seeds count up from first.
func withSeeds(c *experiment.Config, first uint64, n int) []*experiment.Config {
	const seeds = 1 << 53 // that the key takes
	copies := make([]*experiment.Config, n)
	for i := range copies {
		copies[i] = c.Clone()
		copies[i].Seed = (first + uint64(i)) % seeds
	}
	return copies
}

// atLoad returns c at an offered load, with the dispatch ratio that an earlier run of it chose.
func atLoad(c *experiment.Config, earlier *results.Result, mops float64) *experiment.Config {
	open := c.Clone()
	open.Workload.Load = sweep.LoadAt(mops)
	open.Workload.SLO, open.NICDRAM.DispatchRatio = 0, earlier.Config.NICDRAM.DispatchRatio
	return open
}

// check returns the first failed check of the runs.
func check(runs []*results.Result) error {
	for _, r := range runs {
		if err := r.Check(); err != nil {
			return fmt.Errorf("with seed %d at %s load: %w", r.Config.Seed, loadOf(r.Config), err)
		}
	}
	return nil
}

func loadOf(c *experiment.Config) string {
	load, _ := c.Get("workload.load") // the key exists
	return load
}

// Caveats is the warnings of several runs of one design. Of those that differ only in their figures it keeps the first.
type Caveats struct {
	Warnings []string        `json:"warnings"`
	Doubts   []results.Doubt `json:"doubts"`
}

var figures = regexp.MustCompile(`\b\d[\d.e+]*`)

func caveatsOf(runs ...*results.Result) Caveats {
	c := Caveats{Warnings: []string{}, Doubts: []results.Doubt{}}
	seen := map[string]bool{}
	for _, r := range runs {
		for _, warning := range r.Warnings {
			if kind := figures.ReplaceAllString(warning, ""); !seen[kind] {
				seen[kind], c.Warnings = true, append(c.Warnings, warning)
			}
		}
		for _, doubt := range r.Doubts {
			if !slices.Contains(c.Doubts, doubt) {
				c.Doubts = append(c.Doubts, doubt)
			}
		}
	}
	return c
}

func doubtNames(doubts []results.Doubt) string {
	names := make([]string, len(doubts))
	for i, doubt := range doubts {
		names[i] = string(doubt)
	}
	return strings.Join(names, " ")
}
