package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/runner"
	"github.com/kvdsim/kvdsim/internal/sweep/cost"
)

// Limits of a sweep.
const (
	MaxPoints = 1_000_000
	MaxSeeds  = 1000
)

// Plan lists the points of a sweep. Point i is design i/seeds, with the (i%seeds)-th seed.
type Plan struct {
	base *experiment.Config
	axes []*axis
	// sampled holds each design's place in each axis, or is nil for the whole grid.
	sampled        [][]int
	designs, seeds int
	goals          goals
	prices         cost.Prices

	// loadNote says what load the sweep chose, and why. needsPilots says that it takes runs to choose it.
	loadNote    string
	needsPilots bool
	// A search runs at most budget of space designs, and is settled if it ended with none left to try.
	space         *big.Int
	budget        int
	searchSettled bool
	// shortened says that the search gave base its sim.precision.
	shortened bool

	namer  *namer
	points []point
	// idle lists the varied keys that no point reads.
	idle []string
}

// point is all that stays in memory for each point, so it is small.
type point struct {
	id  pointID
	job Job
	// refusal is why the point can't run, or empty.
	refusal string
}

// setting gives a key a value.
type setting struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// NewPlan reads the sweep that base.Sweep describes, and checks each of its points.
func NewPlan(ctx context.Context, base *experiment.Config, progress Progress) (*Plan, error) {
	p := &Plan{base: base.Clone(), seeds: max(base.Sweep.Seeds, 1), prices: cost.PricesOf(base), namer: newNamer()}
	p.base.Cost = experiment.Prices{} // other prices need no other runs
	if err := p.lay(base.Sweep); err != nil {
		return nil, err
	}
	var err error
	if p.goals, err = parseGoals(base, p.axes); err != nil {
		return nil, err
	}
	if err := p.chooseLoad(); err != nil {
		return nil, err
	}
	if p.base.Workload.Load.Rate > 0 && !p.varies(loadKey) && p.goals.chief == throughput {
		p.goals.aimAtLatency()
	}
	if p.budget > 0 && !p.varies("workload.trace") { // a search has no point yet that would find a bad file
		return p, CheckFiles(p.base)
	}
	return p, p.check(ctx, progress)
}

// check names each point or says why it can't run, and finds the keys without effect.
func (p *Plan) check(ctx context.Context, progress Progress) (err error) {
	p.points, p.idle = make([]point, p.designs*p.seeds), nil
	unread := p.effective()
	for i := range p.points {
		if err := ctx.Err(); err != nil {
			return err
		}
		progress.show("checking", i, len(p.points))
		c, refusal := p.config(i)
		if refusal == nil {
			if err := cmp.Or(CheckFiles(c), ReadAhead(ctx, c, progress)); err != nil {
				return err
			}
			p.points[i].job, refusal = NewJob(i, c)
		}
		if refusal != nil {
			p.points[i].refusal = reason(refusal)
			continue
		}
		if p.points[i].id, err = p.namer.id(ctx, c); err != nil {
			return err
		}
		unread = slices.DeleteFunc(unread, func(key string) bool { return runner.Reads(c, key) })
		p.idle = unread
	}
	return nil
}

// effective lists the keys that take several values and have an effect.
func (p *Plan) effective() []string {
	var keys []string
	for _, a := range p.axes {
		if len(a.values) > 1 && !slices.Contains(p.idle, a.key.Name) {
			keys = append(keys, a.key.Name)
		}
	}
	return keys
}

// allIdle reports whether the designs differ only in keys without effect.
func (p *Plan) allIdle() bool { return len(p.idle) > 0 && len(p.effective()) == 0 }

// lay settles the axes and the designs.
func (p *Plan) lay(s experiment.Sweep) error {
	switch {
	case len(s.Vary) == 0 && s.Seeds < 2:
		return errors.New("nothing to sweep: give --vary KEY=A,B,C, or a [sweep] table in the config")
	case s.Seeds > MaxSeeds:
		return fmt.Errorf("%d seeds are over the limit of %d", s.Seeds, MaxSeeds)
	case s.Seeds > 1 && slices.ContainsFunc(s.Vary, func(a experiment.Axis) bool { return a.Key == "seed" }):
		return errors.New("--seeds and --vary seed both pick the seeds; give one")
	}
	parts := 0
	if s.Search {
		parts = searchParts
	} else if s.Sample > 0 {
		parts = (s.Sample/1000 + 1) * 1000
	}
	grid := big.NewInt(1)
	for _, given := range s.Vary {
		a, err := newAxis(given, p.base, parts)
		if err != nil {
			return err
		}
		count, _ := big.NewFloat(a.count).Int(nil)
		p.axes, grid = append(p.axes, a), grid.Mul(grid, count)
	}
	if s.Search {
		return p.laySearch(s.Sample)
	}
	if n := big.NewInt(int64(s.Sample)); s.Sample > 0 && n.Cmp(grid) < 0 {
		return p.laySample(s.Sample)
	}
	if points := grid.Mul(grid, big.NewInt(int64(p.seeds))); points.Cmp(big.NewInt(MaxPoints)) > 0 {
		return fmt.Errorf("the grid has %v points, and the limit is %d; draw some of them with --sample N, or find the cheapest with --search", points, MaxPoints)
	}
	return p.layGrid()
}

func (p *Plan) laySample(n int) (err error) {
	if n > MaxPoints/p.seeds {
		return fmt.Errorf("--sample %d, with %s each, is over the limit of %d points", n, Count(p.seeds, "seed"), MaxPoints)
	}
	p.sampled, err = sample(p.axes, n, p.base.Seed)
	p.designs = len(p.sampled)
	return err
}

func (p *Plan) layGrid() error {
	p.designs = 1
	for _, a := range p.axes {
		for i := range int(a.count) {
			if _, err := a.use(float64(i)); err != nil {
				return err
			}
		}
		p.designs *= len(a.values)
	}
	return nil
}

// stride is the distance between designs of a grid that differ by one step on an axis. The last axis is the fastest.
func (p *Plan) stride(axis int) int {
	stride := 1
	for _, a := range p.axes[axis+1:] {
		stride *= len(a.values)
	}
	return stride
}

// place returns the index of a design's value on an axis.
func (p *Plan) place(design, axis int) int {
	if p.sampled != nil {
		return p.sampled[design][axis]
	}
	return design / p.stride(axis) % len(p.axes[axis].values)
}

// places returns the index of a design's value on each axis.
func (p *Plan) places(design int) []int {
	places := make([]int, len(p.axes))
	for axis := range places {
		places[axis] = p.place(design, axis)
	}
	return places
}

func (p *Plan) value(design, axis int) value { return p.axes[axis].values[p.place(design, axis)] }

// settings returns what a point changes in the base config.
func (p *Plan) settings(point int) []setting {
	var settings []setting
	for i, a := range p.axes {
		settings = append(settings, setting{a.key.Name, p.value(point/p.seeds, i).text})
	}
	if p.seeds > 1 {
		settings = append(settings, setting{"seed", strconv.FormatUint(p.base.Seed+uint64(point%p.seeds), 10)})
	}
	return settings
}

// config returns a point's config, which is what --set with the same values gives.
func (p *Plan) config(point int) (*experiment.Config, error) {
	return apply(p.base, p.settings(point), "--vary")
}

func (p *Plan) name(point int) string { return p.namer.name(p.points[point].id) }

func apply(base *experiment.Config, settings []setting, origin string) (*experiment.Config, error) {
	c := base.Clone()
	for _, s := range settings {
		if err := c.Set(s.Key, s.Value, origin); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// differences returns the settings that make c of base.
func differences(base, c *experiment.Config) []setting {
	var settings []setting
	for _, key := range experiment.Keys() {
		if key.Plain(c) != key.Plain(base) {
			text, _ := c.Get(key.Name) // the key exists
			settings = append(settings, setting{key.Name, text})
		}
	}
	return settings
}

// Len returns the number of points.
func (p *Plan) Len() int { return len(p.points) }

// Refusals returns the number of points that can't run, and the first one's reason.
func (p *Plan) Refusals() (count int, first string) {
	for _, point := range slices.Backward(p.points) {
		if point.refusal != "" {
			count, first = count+1, point.refusal
		}
	}
	return count, first
}

// Count writes a number and a noun, as "1 point" or "2 points".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
