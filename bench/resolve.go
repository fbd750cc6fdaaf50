package bench

import (
	"context"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/bench/internal/target"
	"github.com/kvdsim/kvdsim/bench/internal/target/dma"
	"github.com/kvdsim/kvdsim/bench/internal/target/memory"
	"github.com/kvdsim/kvdsim/bench/internal/target/network"
	"github.com/kvdsim/kvdsim/bench/internal/target/rack"
	"github.com/kvdsim/kvdsim/bench/internal/target/server"
	"github.com/kvdsim/kvdsim/bench/internal/target/table"
	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

// targets holds each value of sim.target.
var targets = map[string]target.Target{
	"server": server.Target{}, "network": network.Target{}, "dma": dma.Target{},
	"memory": memory.Target{}, "table": table.Target{}, "rack": rack.Target{},
}

// Plan is what is known of a run before it starts.
type Plan struct {
	// Config has each "auto" settled that needs no filled store and no trace.
	Config *configs.Config
	// Footprint is about how much of this machine's memory the run needs.
	Footprint hw.Bytes
}

// Reads reports whether a key can change the plan's result. A run warns of a key that is set and can't.
func (p *Plan) Reads(key string) bool {
	c, err := experiment.Of(p.Config, nil)
	found, errKey := experiment.Find(key)
	return err == nil && errKey == nil && reads(c, found.Name)
}

func reads(c *experiment.Config, key string) bool {
	if chooser, chosen := c.PartOf(key); chooser != "" {
		return chosen && reads(c, chooser)
	}
	if key == "sim.precision" {
		return c.WhyFullLength() == ""
	}
	return target.ReadsAlways(key) || targets[c.Sim.Target].Reads(c, key)
}

// Resolve refuses at once a config that is known not to work, and otherwise says what its run would be.
// It reads a trace file the first time that it meets it.
func Resolve(c *configs.Config) (*Plan, error) {
	asked, err := experiment.Of(c, nil)
	if err != nil {
		return nil, err
	}
	plan, err := resolve(asked)
	if err == nil {
		err = plan.CountTrace(context.Background())
	}
	if err != nil {
		return nil, asked.Locate(err)
	}
	return &Plan{Config: plan.Config.Opaque(), Footprint: plan.Footprint}, nil
}

func resolve(c *experiment.Config) (*target.Plan, error) {
	if err := checkFaults(c); err != nil {
		return nil, err
	}
	return targets[c.Sim.Target].Resolve(c)
}

// checkFaults refuses faults and checkers for parts that the target does not have.
func checkFaults(c *experiment.Config) error {
	for _, use := range []struct {
		key     string
		on      bool
		targets []string
	}{
		{"faults.dram_flip", c.Faults.DRAMFlip > 0, []string{"server", "memory"}},
		{"faults.tlp_corruption", c.Faults.TLPCorruption > 0, []string{"server", "memory", "dma"}},
		{"faults.daemon_stall", c.Faults.DaemonStall > 0, []string{"server"}},
		{"faults.frame_loss", c.Faults.FrameLoss > 0, []string{"server", "network"}},
		{"check.protocols", c.Check.Protocols, []string{"server", "memory", "dma"}},
	} {
		if use.on && !slices.Contains(use.targets, c.Sim.Target) {
			return errs.BadKey(use.key, "has no effect when sim.target is %s; it is for %s", c.Sim.Target, strings.Join(use.targets, ", "))
		}
	}
	return nil
}
