package sensitivity

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/internal/report"
	"github.com/kvdsim/kvdsim/internal/sweep"
)

// WriteText writes the study as a table.
func (s *Study) WriteText(w io.Writer) {
	fmt.Fprintf(w, "As given: %s Mops, p99 %s us, bound by %s.\n", report.Round(s.Base.ThroughputMops), report.Round(s.Base.P99Micros), s.Base.Bottleneck)
	if noise := s.OtherSeed.Figures; noise != nil {
		fmt.Fprintf(w, "Another seed alone moves them by %s and %s.\n", percent(noise.ThroughputChange), percent(noise.P99Change))
	}
	rows := [][]string{{"", "", "halved", "", "doubled", "", "", "p99"}, {"resource", "value", "Mops", "p99", "Mops", "p99", "then bound by", "rank"}}
	var reasons []string
	for _, r := range s.Resources {
		row, bottleneck := []string{r.Key, r.Value}, "-"
		for _, run := range []Run{r.Half, r.Double} {
			if run.Figures == nil {
				row, reasons = append(row, "-", "-"), append(reasons, fmt.Sprintf("%s=%s: %s: %s", r.Key, run.Value, run.Status, run.Reason))
			} else {
				row = append(row, percent(run.ThroughputChange), percent(run.P99Change))
			}
		}
		if r.Double.Figures != nil {
			bottleneck = r.Double.Bottleneck
		}
		rows = append(rows, append(row, bottleneck, strconv.Itoa(r.RankP99)))
	}
	fmt.Fprintln(w)
	sweep.WriteColumns(w, rows)
	if len(reasons) > 0 {
		fmt.Fprintf(w, "\n%s\n", strings.Join(reasons, "\n"))
	}
}

func percent(change float64) string {
	if math.Abs(change) < 0.0005 {
		return "0%"
	}
	return fmt.Sprintf("%+.1f%%", 100*change)
}
