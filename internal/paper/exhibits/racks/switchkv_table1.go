package racks

import "github.com/kvdsim/kvdsim/internal/paper"

func init() { add("switchkv", switchKVTransits()) }

func switchKVTransits() *paper.Exhibit {
	e := &paper.Exhibit{
		Name: "switchkv-table1", Title: "SwitchKV: machine transits of an uncached GET",
		Evidence: []paper.Label{paper.Mark(paper.Configured, "It is the path that each scheme is built with.", "*")},
		Notes:    []string{"Counted as the packets through the switch for each answer, less the answer itself."},
	}
	for _, path := range switchKVPaths {
		e.Curves = append(e.Curves, paper.Curve{Series: path.series, Derive: func(l *paper.Lab, _ string) float64 {
			r := l.Run(switchKVAtLoad("misses", path.scheme).At("2"))
			return r.SwitchMpps/r.ThroughputMops - 1
		}})
	}
	e.Claims = []paper.Claim{{
		Text: "A miss takes one transit in SwitchKV, two with look-through and three with look-aside",
		Check: func(l *paper.Lab) (bool, string) {
			a, b, c := l.Value("switchkv", ""), l.Value("look-through", ""), l.Value("look-aside", "")
			return paper.Near(a, 1, 0.02) && paper.Near(b, 2, 0.02) && paper.Near(c, 3, 0.02), figures(a, b, c)
		},
	}}
	return e
}
