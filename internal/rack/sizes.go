package rack

import (
	"slices"
	"strconv"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// statedRanks is how many of the hottest keys rack.large_ranks speaks for.
const statedRanks = 16

// largeRanks returns the ranks in LargeRanks, of which the hottest is 1.
func (c *Config) largeRanks() ([]int, error) {
	var ranks []int
	for _, text := range words(c.LargeRanks) {
		rank, err := strconv.Atoi(text)
		if err != nil || rank < 1 || rank > statedRanks {
			return nil, errs.BadKey("rack.large_ranks", "%.20q is no rank from 1 to %d; write them as 2+7, or none", text, statedRanks)
		}
		ranks = append(ranks, rank)
	}
	return ranks, nil
}

// StateSizes returns a source whose keys are drawn by rank, with the sizes that rack.large_ranks gives the hottest.
func (c *Config) StateSizes(source workload.Source, sizes workload.Mix) workload.Source {
	ranks, _ := c.largeRanks() // Validate has seen them
	if len(ranks) == 0 {
		return source
	}
	s := &statedSizes{Source: source}
	for i := range s.hottest {
		s.hottest[i] = sizes.Smallest()
		if slices.Contains(ranks, i+1) {
			for _, part := range sizes {
				s.hottest[i] = max(s.hottest[i], int(part.Size))
			}
		}
	}
	return s
}

type statedSizes struct {
	workload.Source
	hottest [statedRanks]int
}

func (s *statedSizes) Pair(key uint64) workload.Pair {
	p := s.Source.Pair(key)
	if key < statedRanks {
		p.ValueSize = s.hottest[key] - p.KeySize
		p.Largest = max(p.Largest, p.ValueSize)
	}
	return p
}
