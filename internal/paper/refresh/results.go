package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

// results is the part of reproduce's JSON that the docs show.
type results struct {
	Sets        []string
	Exhibits    []exhibit
	Points      []point
	Predictions []point
	Claims      []claim
}

type exhibit struct {
	Name, Title string
	Departures  []string
}

type point struct {
	Exhibit, Series     string
	X                   any
	Paper, Model, Error float64
	Pass                *bool
	Cause               string `json:"known_miss"`
	Class               paper.Class
	Evidence            paper.Evidence
	Why                 string `json:"evidence_note"`
	MemoryBound         bool   `json:"memory_bound"`
	Bottleneck, Command string
	Commands            []string
}

type claim struct {
	Exhibit, Claim, Found string
	Pass                  bool
	Cause                 string `json:"known_miss"`
	Commands              []string
}

func readAll(files []string) ([]results, error) {
	if len(files) == 0 {
		data, err := io.ReadAll(os.Stdin)
		if err != nil {
			return nil, err
		}
		r, err := parse("standard input", data)
		return []results{r}, err
	}
	var runs []results
	for _, name := range files {
		data, err := os.ReadFile(name)
		if err != nil {
			return nil, err
		}
		r, err := parse(name, data)
		if err != nil {
			return nil, err
		}
		runs = append(runs, r)
	}
	return runs, nil
}

func parse(name string, data []byte) (r results, err error) {
	if err := json.Unmarshal(data, &r); err != nil {
		return r, fmt.Errorf("%s must be what kvdsim reproduce --json prints: %w", name, err)
	}
	if len(r.Sets) > 0 {
		return r, fmt.Errorf("%s was run with --set, and the docs need the papers' own hardware", name)
	}
	return r, nil
}

// merge takes each exhibit of the catalog from the last run that has all of it, and names those that none has.
// It leaves out one that needs another tool, so that the headlines don't depend on what is installed.
func merge(catalog paper.Catalog, runs []results) (all results, missing []string) {
	for _, e := range catalog {
		if e.Needs != nil {
			continue
		}
		published, claims := 0, 0
		for _, p := range e.Published {
			if p.Kind != paper.Quoted {
				published++
			}
		}
		for _, c := range e.Claims {
			if !c.WhatIf {
				claims++
			}
		}
		var own results
		for _, run := range runs {
			if part := run.only(e.Name); len(part.Exhibits) == 1 && len(part.Points) == published && len(part.Claims) == claims {
				own = part
			}
		}
		if own.Exhibits == nil && published+claims > 0 {
			missing = append(missing, e.Name)
		}
		all.Exhibits, all.Claims = append(all.Exhibits, own.Exhibits...), append(all.Claims, own.Claims...)
		all.Points, all.Predictions = append(all.Points, own.Points...), append(all.Predictions, own.Predictions...)
	}
	return all, missing
}

// only returns the results of one exhibit.
func (r results) only(name string) results {
	own := func(p point) bool { return p.Exhibit == name }
	return results{
		Exhibits: filter(r.Exhibits, func(e exhibit) bool { return e.Name == name }),
		Points:   filter(r.Points, own), Predictions: filter(r.Predictions, own),
		Claims: filter(r.Claims, func(c claim) bool { return c.Exhibit == name }),
	}
}

func filter[T any](all []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(item T) bool { return !keep(item) })
}

// tally sums up compared points. The errors are absolute.
type tally struct {
	points, within int
	mean, largest  float64
}

func (r results) tally(keep func(point) bool) (t tally) {
	points := filter(r.Points, func(p point) bool { return p.Pass != nil && keep(p) })
	for _, p := range points {
		t.points, t.mean, t.largest = len(points), t.mean+math.Abs(p.Error)/float64(len(points)), max(t.largest, math.Abs(p.Error))
		if *p.Pass {
			t.within++
		}
	}
	return t
}

func (t tally) cells() []string {
	if t.points == 0 {
		return []string{"", "", ""}
	}
	return []string{fmt.Sprintf("%d of %d", t.within, t.points), percent(t.mean), percent(t.largest)}
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }
