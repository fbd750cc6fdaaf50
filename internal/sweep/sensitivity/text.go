package sensitivity

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/internal/report"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/rules"
	"github.com/kvdsim/kvdsim/internal/sweep"
)

// findings says what the design gives as it is, and how far a change can be trusted.
func (s *Study) findings() []string {
	latency := fmt.Sprintf("p99 %s us", report.Round(s.Base.P99Micros))
	if s.Base.Overloaded {
		latency = "overloaded"
	}
	if s.LatencyLoadMops > 0 {
		latency += fmt.Sprintf(" at an offered load of %s Mops", report.Round(s.LatencyLoadMops))
	}
	lines := []string{fmt.Sprintf("As given: %s Mops, %s, bound by %s.", report.Round(s.Base.ThroughputMops), latency, s.Base.Bottleneck)}
	if s.Seeds > 1 {
		lines = append(lines, fmt.Sprintf("Changes are means over %d paired seeds, with 95%% confidence intervals.", s.Seeds))
	} else if noise := s.OtherSeed.Figures; noise != nil {
		lines = append(lines, fmt.Sprintf("Another seed alone moves them by %s and %s.", percent(noise.ThroughputChange, nil), s.p99Change(&s.OtherSeed)))
	}
	return lines
}

// answer names the change that gains the most throughput, of those that are beyond the noise and add no flaw.
func (s *Study) answer() string {
	const least = 0.01
	var best *Run
	for _, run := range s.runs()[2:] {
		if run.Figures == nil || len(sweep.FlawsOf(s.newDoubts(run))) > 0 {
			continue
		}
		noise := 0.0
		if run.ThroughputChangeCI95 != nil {
			noise = *run.ThroughputChangeCI95
		} else if s.OtherSeed.Figures != nil {
			noise = math.Abs(s.OtherSeed.ThroughputChange)
		}
		if run.ThroughputChange > max(noise, least) && (best == nil || run.ThroughputChange > best.ThroughputChange) {
			best = run
		}
	}
	if best == nil {
		return "No legal change of one of these keys raises throughput by more than 1% and the noise."
	}
	return fmt.Sprintf("The largest gain is %s, from %s=%s.", percent(best.ThroughputChange, best.ThroughputChangeCI95), best.key, best.Value)
}

// newDoubts returns the doubts that a change brings. One more broken rule counts, even if the base breaks another.
func (s *Study) newDoubts(run *Run) []results.Doubt {
	anotherRule := slices.ContainsFunc(sweep.Unlike(run.Warnings, s.Base.Warnings), rules.IsIllegal)
	return slices.DeleteFunc(slices.Clone(run.Doubts), func(doubt results.Doubt) bool {
		return slices.Contains(s.Base.Doubts, doubt) && (doubt != results.DesignRule || !anotherRule)
	})
}

func (s *Study) p99Change(run *Run) string {
	switch {
	case run.Overloaded:
		return "overload"
	case s.Base.Overloaded:
		return "keeps up"
	}
	return percent(run.P99Change, run.P99ChangeCI95)
}

// cells returns a resource's row. Its last cell names the doubts that the base does not have.
func (s *Study) cells(r *Resource) []string {
	row, bottleneck := []string{r.Key, r.Value}, "-"
	var doubts []string
	for _, run := range []*Run{&r.Half, &r.Double} {
		if run.Figures == nil {
			row = append(row, "-", "-")
			continue
		}
		row = append(row, percent(run.ThroughputChange, run.ThroughputChangeCI95), s.p99Change(run))
		for _, doubt := range s.newDoubts(run) {
			doubts = append(doubts, run.Value+": "+strings.ReplaceAll(string(doubt), "_", " "))
		}
	}
	if r.Double.Figures != nil {
		bottleneck = r.Double.Bottleneck
	}
	return append(row, bottleneck, strconv.Itoa(r.RankP99), strings.Join(doubts, ", "))
}

// reasons says why each design that has no figures has none.
func (s *Study) reasons() []string {
	var reasons []string
	for _, run := range s.runs()[2:] {
		if run.Figures == nil {
			reasons = append(reasons, fmt.Sprintf("%s=%s: %s: %s", run.key, run.Value, run.Status, run.Reason))
		}
	}
	return reasons
}

// WriteText writes the study as a table.
func (s *Study) WriteText(w io.Writer) {
	fmt.Fprintf(w, "%s\n%s\n\n", strings.Join(s.findings(), "\n"), s.answer())
	rows := [][]string{{"", "", "halved", "", "doubled", "", "", "p99", ""}, {"resource", "value", "Mops", "p99", "Mops", "p99", "then bound by", "rank", ""}}
	for i := range s.Resources {
		rows = append(rows, s.cells(&s.Resources[i]))
	}
	sweep.WriteColumns(w, rows)
	if reasons := s.reasons(); len(reasons) > 0 {
		fmt.Fprintf(w, "\n%s\n", strings.Join(reasons, "\n"))
	}
}

func percent(change float64, ci95 *float64) string {
	text := fmt.Sprintf("%+.1f%%", 100*change)
	if math.Abs(change) < 0.0005 {
		text = "0%"
	}
	if margin := *cmp.Or(ci95, new(0.0)); margin >= 0.0005 {
		text += fmt.Sprintf(" ±%.1f", 100*margin)
	}
	return text
}
