package sweep

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Shard is the Index-th of Of shares of a sweep, from 1.
type Shard struct{ Index, Of int }

// Whole is the only share of a sweep that is not divided.
var Whole = Shard{1, 1}

// ParseShard reads I/N.
func ParseShard(text string) (Shard, error) {
	index, of, _ := strings.Cut(text, "/")
	i, errIndex := strconv.Atoi(index)
	n, errOf := strconv.Atoi(of)
	if errIndex != nil || errOf != nil || i < 1 || i > n || n > MaxPoints {
		return Shard{}, fmt.Errorf("--shard %.64s: write it as I/N, with I from 1 to N, and N at most %d", text, MaxPoints)
	}
	return Shard{i, n}, nil
}

func (s Shard) of(jobs []Job) []Job {
	cut := func(i int) int64 { return int64(len(jobs)) * int64(i) / int64(s.Of) }
	return jobs[cut(s.Index-1):cut(s.Index)]
}

// Jobs returns a share of the points that can run. Those with the same store are
// together, so that a share fills few stores. Among them the order is that of
// their hashes, so that no share gets all of the slow corner of a grid.
func (p *Plan) Jobs(s Shard) []Job {
	var jobs []Job
	for _, point := range p.points {
		if point.refusal == "" {
			jobs = append(jobs, point.job)
		}
	}
	slices.SortFunc(jobs, func(a, b Job) int {
		return cmp.Or(cmp.Compare(a.store, b.store), bytes.Compare(p.points[a.index].id[:], p.points[b.index].id[:]))
	})
	return s.of(jobs)
}
