package paper

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/report"
)

// MaxJobs is the most runs that may go on at once.
const MaxJobs = 1024

// Options say what to reproduce.
type Options struct {
	// Names are exhibits, starts of their names, or groups. None is all.
	Names []string
	// Sets are each KEY=VALUE, for other hardware than the paper's.
	Sets []string
	// Section, if set, draws an exhibit's own section of a page. Exhibit.Report is then called too, which may take more runs.
	Section func(*Outcome) report.Section
	// Jobs is how many runs go on at once; 0 is as many as cores and memory allow.
	Jobs int
	// Progress, if set, is called after each run, one call at a time. Searches raise the total as they go.
	Progress func(done, total int)
}

// session is what the labs of one call of Reproduce share.
type session struct {
	ctx  context.Context
	stop context.CancelCauseFunc
	pool *pool
	sets []string
	runs atomic.Int64

	mu sync.Mutex
	// kept lists, for each key of sets, the exhibits that set it themselves.
	kept map[string][]string
}

// Check refuses unknown names and bad keys or values, before any work.
func (all Catalog) Check(o Options) error {
	c, err := experiment.Of(configs.Load(""))
	if err != nil {
		return err
	}
	for _, set := range o.Sets {
		key, value, ok := strings.Cut(set, "=")
		if !ok {
			return fmt.Errorf("--set %s: write it as KEY=VALUE", set)
		}
		if err := c.Set(key, strings.Trim(strings.TrimSpace(value), `"'`), "--set"); err != nil {
			return err
		}
		key = keyOf(set)
		if key == "sim.target" || key == "workload.trace" {
			return fmt.Errorf("--set: %s: each exhibit decides that itself; use kvdsim run or kvdsim sweep", key)
		}
	}
	_, _, err = all.runnable(o)
	return err
}

// Reproduce runs the exhibits. A miss is no error here: Results.Check reports it.
func (all Catalog) Reproduce(ctx context.Context, opts Options) (*Results, error) {
	if err := all.Check(opts); err != nil {
		return nil, err
	}
	chosen, warnings, err := all.runnable(opts)
	if err != nil {
		return nil, err
	}
	r := &Results{Sets: opts.Sets, Warnings: warnings}
	for _, c := range chosen {
		o, err := c.layOut()
		if err != nil {
			return nil, err
		}
		r.Outcomes = append(r.Outcomes, o)
	}
	s := &session{pool: newPool(opts.Progress), sets: opts.Sets, kept: map[string][]string{}}
	s.ctx, s.stop = context.WithCancelCause(ctx)
	defer s.stop(nil)
	for _, o := range r.Outcomes {
		s.queue(o)
	}
	s.pool.start(s.ctx, cmp.Or(opts.Jobs, workers()))
	var group sync.WaitGroup
	for _, o := range r.Outcomes {
		group.Go(func() { s.complete(o, opts.Section) })
	}
	group.Wait()
	s.pool.close()
	r.Runs = int(s.runs.Load())
	for _, key := range slices.Sorted(maps.Keys(s.kept)) {
		slices.Sort(s.kept[key])
		r.Warnings = append(r.Warnings,
			fmt.Sprintf("--set %s does not apply where an exhibit sets that key itself: %s", key, strings.Join(s.kept[key], ", ")))
	}
	return r, context.Cause(s.ctx)
}

// workers leaves each room for a filled store, its copy and the reference.
func workers() int {
	const perWorker = 3 * hw.GiB / 2
	return max(1, min(runtime.GOMAXPROCS(0), int(min(mem.Allowed()/perWorker, MaxJobs))))
}

// amend applies the user's keys. What an exhibit sets is its subject and stays,
// except for how long and at what scale it is simulated.
func (l *Lab) amend(r Run) Run {
	amended := On(cmp.Or(r.Preset, "kvdirect")).With(r.Sets...)
	for _, set := range l.sets {
		key := keyOf(set)
		if strings.HasPrefix(key, "sim.") || !slices.ContainsFunc(r.Sets, func(own string) bool { return keyOf(own) == key }) {
			amended = amended.With(set)
			continue
		}
		l.mu.Lock()
		if !slices.Contains(l.kept[key], l.outcome.Name) {
			l.kept[key] = append(l.kept[key], l.outcome.Name)
		}
		l.mu.Unlock()
	}
	return amended
}

// LayOut returns all of the exhibit's points and findings, with nothing measured.
func (e *Exhibit) LayOut() (*Outcome, error) { return choice{e, true}.layOut() }

// layOut returns the chosen points and findings, with nothing measured.
func (c choice) layOut() (*Outcome, error) {
	o := &Outcome{Exhibit: c.Exhibit}
	for _, p := range c.Published {
		if p.Kind != Quoted {
			i := slices.IndexFunc(c.Curves, func(c Curve) bool { return c.gives(&p) })
			if i < 0 {
				return nil, fmt.Errorf("%s has no curve for %s", c.Name, p.Label())
			}
			p.curve = &c.Curves[i]
			p.label(c.Evidence)
		}
		o.Points = append(o.Points, &p)
	}
	for i := range c.Curves {
		o.addPredictions(&c.Curves[i])
	}
	for _, p := range o.Points {
		p.Model = math.NaN()
		if p.curve != nil {
			p.Class = cmp.Or(p.curve.Class, c.Class, Other)
		}
	}
	if !c.whole {
		o.Points = slices.DeleteFunc(o.Points, func(p *Point) bool { return p.Kind != Compared || !Picks(c.Quick, p) })
		return o, nil
	}
	for _, claim := range c.Claims {
		o.Findings = append(o.Findings, &Finding{Exhibit: c.Name, Claim: claim.Text, WhatIf: claim.WhatIf})
	}
	return o, nil
}

func (c *Curve) gives(p *Point) bool {
	return c.Series == p.Series && cmp.Or(c.YName, p.YName) == p.YName && (c.Only == nil || slices.Contains(c.Only, p.X))
}

func (o *Outcome) addPredictions(c *Curve) {
	like := &Point{}
	if len(o.Points) > 0 {
		like = o.Points[max(0, slices.IndexFunc(o.Points, func(p *Point) bool { return p.curve == c }))]
	}
	for _, x := range c.More {
		if !slices.ContainsFunc(o.Points, func(p *Point) bool { return p.curve == c && p.X == x }) {
			o.Points = append(o.Points, &Point{
				Exhibit: o.Name, Series: c.Series, X: x, Kind: Predicted, Paper: math.NaN(), curve: c,
				XName: cmp.Or(c.XName, like.XName), YName: cmp.Or(c.YName, like.YName), Unit: cmp.Or(c.Unit, like.Unit),
			})
		}
	}
}

// queue submits the runs that are known beforehand, so that workers can order them by store.
func (s *session) queue(o *Outcome) {
	l := &Lab{session: s, outcome: o}
	for _, p := range o.Points {
		if r, ok := p.Run(); ok {
			_ = attempt(func() { l.submit(l.Config(r), l.Command(r)) }) // measuring the point meets the error again
		}
	}
}

func (s *session) complete(o *Outcome, section func(*Outcome) report.Section) {
	var group sync.WaitGroup
	for _, p := range o.Points {
		if p.curve != nil {
			group.Go(func() { s.measure(o, p) })
		}
	}
	for i, f := range o.Findings {
		group.Go(func() { s.examine(o, o.Claims[i], f) })
	}
	group.Wait()
	if section == nil || s.ctx.Err() != nil {
		return
	}
	own := section(o)
	var more []report.Section
	if o.Report != nil {
		err := attempt(func() { more = o.Report(&Lab{session: s, outcome: o}, o, &own) })
		if err != nil {
			own.Notes = append(own.Notes, "Part of this section is missing: "+s.excuse(o, err))
		}
	}
	o.Sections = append([]report.Section{own}, more...)
}

func (s *session) measure(o *Outcome, p *Point) {
	l := &Lab{session: s, outcome: o}
	err := attempt(func() { p.Model = l.measure(p.curve, p.X) })
	if err != nil {
		p.Reason = s.excuse(o, err)
	} else if !Finite(p.Model) {
		p.Model, p.Reason = math.NaN(), "the model has no such value"
	}
	p.Commands, p.Bottleneck = l.commands, l.bottleneck
	if p.curve.Derive == nil {
		p.Field, p.Times = Fill(p.curve.Field, p.X), p.curve.times()
		block, _, _ := strings.Cut(p.Bottleneck, ".")
		p.MemoryBound = l.wholeNIC && p.Field == "throughput_mops" && slices.Contains([]string{"pcie", "host", "nicdram"}, block)
	}
	if p.Kind == Compared && len(s.sets) == 0 {
		p.judge(o.Misses)
	}
}

func (s *session) examine(o *Outcome, claim Claim, f *Finding) {
	l, holds := &Lab{session: s, outcome: o}, false
	err := attempt(func() { holds, f.Found = claim.Check(l) })
	if err != nil {
		f.Found = s.excuse(o, err)
	}
	f.Commands = l.commands
	switch {
	case len(s.sets) > 0 || claim.WhatIf:
	case holds:
		f.Verdict = Pass
	case claim.Miss != "":
		f.Verdict, f.Cause = KnownMiss, claim.Miss
	default:
		f.Verdict = Fail
	}
}

// excuse returns why there is no value. On the paper's own hardware there is no excuse, and everything stops.
func (s *session) excuse(o *Outcome, err error) string {
	if len(s.sets) == 0 {
		s.stop(fmt.Errorf("%s: %w", o.Name, err))
	}
	return strings.TrimPrefix(err.Error(), "--set: ")
}
