package vectors

import (
	"fmt"
	"strconv"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

// ModelTiming is what the model assumes of a block, in cycles.
type ModelTiming struct {
	Latency  int `json:"latency_cycles"`
	Interval int `json:"interval_cycles"`
	// Source says where the latency comes from.
	Source string `json:"source"`
}

var uncharged = ModelTiming{Interval: 1, Source: "the model charges it no time"}

func inLoop(c *experiment.Config) ModelTiming {
	return ModelTiming{Latency: c.KVProc.LoopCycles, Interval: 1, Source: "kvproc.loop_cycles, which station, hash and bucket share"}
}

func cycles(c *experiment.Config, t hw.Time) int { return int(t.Span() / c.KVProc.Clock.Period()) }

// add puts the block's own cycles of the table [timing] in place of those that it shares, if there are any.
func (m *ModelTiming) add(c *experiment.Config, block string) {
	cyclesOf := func(key string) int {
		text, _ := c.Get(key) // every block has both keys
		n, _ := strconv.Atoi(text)
		return n
	}
	if key := fmt.Sprintf("timing.%s_latency", block); cyclesOf(key) > 0 {
		m.Latency, m.Source = cyclesOf(key), key
	}
	m.Interval = max(m.Interval, cyclesOf(fmt.Sprintf("timing.%s_interval", block)))
}

// isThePapersDesign refuses an architecture for which the blocks have no specification.
func isThePapersDesign(c *experiment.Config) error {
	for _, choice := range [][2]string{{"kvproc.bucket_size", "64B"}, {"kvproc.index", "chaining"}, {"nicdram.ways", "1"}} {
		if value, err := c.Get(choice[0]); err == nil && value != choice[1] {
			return errs.BadKey(choice[0], "is %s, but the RTL blocks are specified only for the paper's design, which has %s", value, choice[1])
		}
	}
	return nil
}
