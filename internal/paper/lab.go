package paper

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/kballard/go-shellquote"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/runner"
)

// Lab runs configs for one point, claim or report, with the user's --set applied.
// Its methods return no error: a failure ends that point or claim, and becomes
// its reason. So they must be called on the goroutine that was given the Lab; use Each for more.
type Lab struct {
	*session
	outcome    *Outcome
	commands   []string
	bottleneck string
	wholeNIC   bool // the run with that bottleneck was of a whole server
}

// abandoned carries an error up to attempt.
type abandoned struct{ err error }

// Must ends the point or claim if err is not nil.
func (l *Lab) Must(err error) {
	if err != nil {
		panic(abandoned{err})
	}
}

// attempt returns the error that ended f, if any.
func attempt(f func()) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case abandoned:
			err = r.err
		default:
			panic(r)
		}
	}()
	f()
	return nil
}

// Context ends when the user interrupts. A long computation should look at it.
func (l *Lab) Context() context.Context { return l.ctx }

// Points returns the points of this exhibit. Until Exhibit.Report is called, their model values are still being written.
func (l *Lab) Points() []*Point { return l.outcome.Points }

// Config returns the config of a run, for a computation that needs its hardware.
func (l *Lab) Config(r Run) *experiment.Config {
	r = l.amend(r)
	c, err := experiment.Of(configs.Load(r.Preset, r.Sets...))
	l.Must(err)
	return c
}

// Command returns the command line of a run.
func (l *Lab) Command(r Run) string {
	r = l.amend(r)
	words := []string{"kvdsim", "run", r.Preset}
	for _, set := range r.Sets {
		words = append(words, "--set", set)
	}
	return shellquote.Join(append(words, "--json")...)
}

// Run returns the result of a run, which others share: don't change it.
func (l *Lab) Run(r Run) *results.Result { return l.RunAll(r)[0] }

// RunAll runs several side by side.
func (l *Lab) RunAll(runs ...Run) []*results.Result {
	var jobs []*job
	for _, r := range runs {
		l.noteCommands(l.Command(r))
		jobs = append(jobs, l.submit(l.Config(r), l.Command(r)))
	}
	var all []*results.Result
	for _, j := range jobs {
		all = append(all, l.await(j).(*results.Result))
	}
	if l.bottleneck == "" && len(all) > 0 {
		l.bottleneck, l.wholeNIC = all[0].Bottleneck, all[0].Config.Sim.Target == "server"
	}
	return all
}

func (l *Lab) submit(c *experiment.Config, command string) *job {
	simulate := func(stores *prefill.Cache) (any, error) {
		l.runs.Add(1)
		result, err := runner.Run(l.ctx, c, harness.Options{Stores: stores})
		if err == nil {
			err = result.Check()
		}
		// A wrong answer or a deadlock is a fault of the model, whatever the hardware.
		if _, failed := errors.AsType[*errs.CheckError](err); failed {
			l.stop(fmt.Errorf("%s: %w", command, err))
		}
		return result, err
	}
	return l.pool.submit(c.TOML(), &job{store: prefill.Key(c), work: simulate})
}

func (l *Lab) await(j *job) any {
	<-j.done
	l.Must(j.err)
	return j.value
}

func (l *Lab) noteCommands(commands ...string) {
	for _, command := range commands {
		if !slices.Contains(l.commands, command) {
			l.commands = append(l.commands, command)
		}
	}
}

// Compute does a long computation on a worker, once for all who give the same key. f must not use a Lab to run or compute.
func Compute[T any](l *Lab, key string, f func() (T, error)) T {
	compute := func(*prefill.Cache) (value any, err error) {
		failure := attempt(func() { value, err = f() })
		return value, errors.Join(err, failure)
	}
	return l.await(l.pool.submit(key, &job{work: compute})).(T)
}

// Count adds simulations that a computation has run by itself to Results.Runs.
func (l *Lab) Count(runs int) { l.runs.Add(int64(runs)) }

// Each calls f for every item side by side, and returns the values in order.
func Each[I, T any](l *Lab, items []I, f func(l *Lab, item I) T) []T {
	values, errs, labs := make([]T, len(items)), make([]error, len(items)), make([]Lab, len(items))
	var group sync.WaitGroup
	for i, item := range items {
		labs[i] = Lab{session: l.session, outcome: l.outcome}
		group.Go(func() { errs[i] = attempt(func() { values[i] = f(&labs[i], item) }) })
	}
	group.Wait()
	for i := range labs {
		l.noteCommands(labs[i].commands...)
		l.Must(errs[i])
	}
	return values
}

// Value returns the model's value for a series of this exhibit at any x.
func (l *Lab) Value(series, x string) float64 {
	for i := range l.outcome.Curves {
		c := &l.outcome.Curves[i]
		if c.Series == series && (c.Only == nil || slices.Contains(c.Only, x) || slices.Contains(c.More, x)) {
			return l.measure(c, x)
		}
	}
	panic(abandoned{fmt.Errorf("%s has no curve for %s@%s", l.outcome.Name, series, x)})
}

// Values returns Value at each x.
func (l *Lab) Values(series string, xs ...string) []float64 {
	return Each(l, xs, func(l *Lab, x string) float64 { return l.Value(series, x) })
}

func (l *Lab) measure(c *Curve, x string) float64 {
	if c.Derive != nil {
		return c.Derive(l, x)
	}
	return l.Field(l.Run(c.Run.At(x)), Fill(c.Field, x)) * c.times()
}

func (c *Curve) times() float64 {
	if c.Times == 0 {
		return 1
	}
	return c.Times
}

// Field reads a number from a result by its path in the JSON, as a user's script would.
func (l *Lab) Field(r *results.Result, path string) float64 {
	data, err := json.Marshal(r)
	l.Must(err)
	v, err := readField(data, path)
	l.Must(err)
	return v
}

func readField(result []byte, path string) (float64, error) {
	var node any
	if err := json.Unmarshal(result, &node); err != nil {
		return 0, err
	}
	for rest := path; rest != ""; {
		name, after, _ := strings.Cut(rest, ".")
		switch parent := node.(type) {
		case map[string]any:
			node = parent[name]
			if node == nil { // a key may hold dots, as in utilization
				node, after = parent[rest], ""
			}
		case []any:
			if i, err := strconv.Atoi(name); err == nil && i < len(parent) {
				node = parent[i]
			}
		default:
			node = nil
		}
		rest = after
	}
	if v, ok := node.(float64); ok {
		return v, nil
	}
	return 0, fmt.Errorf("the result has no number at %s", path)
}

// At returns r with x filled in.
func (r Run) At(x string) Run {
	r.Sets = slices.Clone(r.Sets)
	for i, set := range r.Sets {
		r.Sets[i] = Fill(set, x)
	}
	return r
}

// Fill replaces {x} in text with x, and {x%} with a hundredth of it.
func Fill(text, x string) string {
	return strings.NewReplacer("{x}", x, "{x%}", strconv.FormatFloat(Number(x)/100, 'g', 12, 64)).Replace(text)
}
