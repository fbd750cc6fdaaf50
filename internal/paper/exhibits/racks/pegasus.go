package racks

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

var (
	pegasusRack     = paper.On("pegasus", "sim.ops=150000")
	pegasusHashing  = pegasusRack.With("rack.scheme=none")
	pegasusNetCache = pegasusRack.With("rack.scheme=netcache")
)

// pegasusLevel returns the measure of a run's throughput, as a percentage of its scheme's on uniform GETs.
func pegasusLevel(run, scheme paper.Run) measure {
	return ratio(run, scheme.With("workload.skew=0"), 100)
}

const (
	pegasusSampler     = "rack.sampler=pegasus"
	pegasusSamplerNote = "Figure numbers and values are those of the 2018 technical report, not the OSDI 2020 paper. The authors' " +
		"published Zipf sampler merges neighbouring ranks, which makes the hottest key hotter. We don't know which sampler the report " +
		"used, so its value must lie between the two. The points show true Zipf."
	pegasusRelative = "Each level is relative to the scheme's own throughput on uniform GETs, not to hashing's."
	pegasusLoad     = "workload.load=2.56Mops" // 80% of 32 servers of 100 Kops
)

// pegasusBracket claims that the two samplers bracket the published value of the row with that series and y_name.
func pegasusBracket(series, yName, text string, measure func(l *paper.Lab, sampler string) float64) paper.Claim {
	return paper.Claim{
		Text: "The two samplers bracket " + text,
		Check: func(l *paper.Lab) (bool, string) {
			points := l.Points()
			row := slices.IndexFunc(points, func(p *paper.Point) bool { return p.Series == series && p.YName == yName && p.Kind == paper.Shape })
			published := points[row].Paper
			v := paper.Each(l, []string{"rack.sampler=exact", pegasusSampler}, measure)
			return slices.Min(v) <= published && published <= slices.Max(v),
				fmt.Sprintf("true Zipf %s, the report %g, the published sampler %s", figures(v[0]), published, figures(v[1]))
		},
	}
}

func init() {
	add("pegasus",
		&paper.Exhibit{Name: "pegasus-setup", Title: "Pegasus: the set-up"},
		&paper.Exhibit{Name: "pegasus-osdi20", Title: "Pegasus: the headline of the OSDI 2020 paper"})
}
