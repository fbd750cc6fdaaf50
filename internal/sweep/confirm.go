package sweep

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
)

// How an answer is confirmed.
const (
	confirmSeeds, roundDesigns = 3, 3
	// A search has one round fewer, to stay within its share of the grid.
	confirmRounds = 4
	// safeStore is the size of the store at the default scale, which is known to stand for the full size.
	safeStore = 256 * hw.MiB
	// A design that missed by less than this share is a rival: by more where the scale was too large.
	nearMiss, nearMissAtScale = 0.1, 0.25
)

// confirmation is the second look at the cheapest design and its rivals.
type confirmation struct {
	seeds int
	// scale is the safe one, or 0 if the sweep's own was kept.
	scale int64
	// first is the cheapest design before it, or -1.
	first int
	// designs are those that ran again.
	designs []int
}

func (c *confirmation) String() string { return "Run again " + c.how() }

func (c *confirmation) how() string {
	if c.scale > 0 {
		return fmt.Sprintf("with %s at sim.scale=%d", Count(c.seeds, "seed"), c.scale)
	}
	return "with " + Count(c.seeds, "seed")
}

// recheck is what a design gave when it ran again: a row of another table.
type recheck struct {
	table *Table
	row   int
	// metBefore is the sweep's own verdict.
	metBefore bool
}

func (r *recheck) design() *design { return &r.table.designs[r.row] }

func (r *recheck) remark() string {
	d, verdict := r.design(), "misses"
	if d.status != OK {
		return r.table.remark(r.row)
	}
	if d.meets {
		verdict = "meets"
	}
	return strings.Join(append([]string{verdict}, d.doubtWords()...), ", ")
}

// confirm runs the cheapest design and its closest rivals again, over several seeds
// and at a safe scale, and lets those runs decide. It goes on while they change the answer.
func (t *Table) confirm(ctx context.Context, f *Folder, compute Compute) error {
	p := t.plan
	if len(p.goals.conditions) == 0 || t.counts[Missing] > 0 || p.allIdle() || p.onlyLoadVaries() {
		return nil
	}
	c := &confirmation{seeds: max(p.seeds, confirmSeeds), first: t.cheapest}
	if p.varies("seed") {
		c.seeds = 1
	}
	var err error
	if c.scale, err = t.safeScale(ctx); err != nil || c.seeds == p.seeds && c.scale == 0 && !p.shortened {
		return err
	}
	for range confirmRounds - min(p.budget, 1) {
		before, designs := t.cheapest, t.contenders(c)
		if len(designs) == 0 {
			break
		}
		again, err := f.measure(ctx, t.again(designs, c.seeds, c.scale), compute)
		if err != nil {
			return err
		}
		for row, index := range designs {
			d := &t.designs[index]
			d.recheck = &recheck{table: again, row: row, metBefore: d.meets}
			d.meets = again.designs[row].meets
		}
		t.confirmation, t.failedRechecks, c.designs = c, t.failedRechecks+again.counts[Failed], append(c.designs, designs...)
		if t.chooseCheapest(); t.cheapest == before {
			break
		}
	}
	return nil
}

// again returns the plan that runs designs once more.
func (t *Table) again(designs []int, seeds int, scale int64) *Plan {
	var places [][]int
	for _, d := range designs {
		places = append(places, t.plan.places(d))
	}
	p := t.plan.subset(places, seeds)
	if p.shortened {
		p.base.Sim.Precision = 0
	}
	if scale > 0 {
		p.base.Sim.Scale = hw.Fixed(scale)
	}
	return p
}

// safeScale returns the scale at which the store has its usual size. It is 0 if the
// sweep's own is as safe, or if the larger store would not be allowed its memory.
func (t *Table) safeScale(ctx context.Context) (int64, error) {
	base := t.plan.base
	scale := int64(max(base.Host.Memory/safeStore, 1))
	scaled := base.Sim.Target == "server" || base.Sim.Target == "memory"
	if !scaled || base.Scale() <= scale || t.plan.varies("sim.scale", "sim.target") {
		return 0, nil
	}
	p := t.again(spread(t.sound(), roundDesigns), 1, scale)
	err := p.check(ctx, nil)
	if refused, _ := p.Refusals(); refused > 0 {
		return 0, err
	}
	return scale, err
}

// contenders returns the designs to run again: the cheapest, then cheaper ones that
// only just missed, and then the next cheapest that meet the conditions.
func (t *Table) contenders(c *confirmation) []int {
	near := nearMiss
	if c.scale > 0 {
		near = nearMissAtScale
	}
	var misses, meeting []int
	for _, i := range t.sound() {
		switch d := &t.designs[i]; {
		case d.recheck != nil || d.is(illegal):
		case d.meets:
			meeting = append(meeting, i)
		case d.margin > -near && (t.cheapest < 0 || t.price(i) < t.price(t.cheapest)):
			misses = append(misses, i)
		}
	}
	// One that costs more than another and misses by more can wait for that one's verdict.
	designs := front(misses, func(d int) []float64 { return []float64{t.designs[d].margin, -t.price(d)} })
	slices.SortStableFunc(meeting, t.byMerit)
	if len(meeting) > 0 && meeting[0] == t.cheapest {
		designs = slices.Concat(meeting[:1], designs, meeting[1:])
	}
	return designs[:min(len(designs), roundDesigns)]
}
