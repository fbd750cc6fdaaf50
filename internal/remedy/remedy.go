// Package remedy finds the settings that relieve a run's bottleneck.
package remedy

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/internal/bottleneck"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/rules"
)

// most is how many settings one piece of advice has.
const most = 3

// closeBehind is the utilisation at which a resource would bind within a few percent of more throughput.
const closeBehind = 0.9

// For returns up to three KEY=VALUE settings that together relieve what binds a result, and
// then whatever is close behind. They are valid, and break no design rule that the design kept.
func For(r *results.Result) []string {
	a := &advice{result: r, config: r.Config.Clone(), settings: []string{}, broken: len(rules.Check(r.Config))}
	pressed := pressed(r)
	onPCIe := slices.DeleteFunc(slices.Clone(pressed), func(name string) bool { return !strings.HasPrefix(name, "pcie.") })
	// Another link brings its own tags, credits, wires and engine, which leaves settings for the rest.
	if len(pressed) > most && len(onPCIe) > 1 && a.try(more("pcie.links")) {
		pressed = slices.DeleteFunc(pressed, func(name string) bool { return slices.Contains(onPCIe, name) })
	}
	for _, resource := range pressed {
		for _, changes := range a.remedies(resource) {
			if a.try(changes...) {
				break
			}
		}
	}
	return a.settings
}

// pressed lists the resources to relieve, the most urgent first.
func pressed(r *results.Result) []string {
	binding := append([]string{r.Bottleneck}, r.AlsoBinding...)
	var next []string
	for name, share := range r.Utilization {
		if share >= closeBehind && name != "network.buffers" && !slices.Contains(binding, name) {
			next = append(next, name)
		}
	}
	// A full pool may only be waiting for the bottleneck, so it comes after a busy wire.
	urgency := func(name string) float64 {
		if bottleneck.IsSerial(name) {
			return 1 + r.Utilization[name]
		}
		return r.Utilization[name]
	}
	slices.SortFunc(next, func(a, b string) int { return cmp.Or(cmp.Compare(urgency(b), urgency(a)), cmp.Compare(a, b)) })
	return append(binding, next...)
}

// advice is the settings so far, and the config that they give.
type advice struct {
	result   *results.Result
	config   *experiment.Config
	settings []string
	// broken is how many design rules the design broke as it was.
	broken int
}

// change is a key with a new value, or with a factor for the present one.
type change struct {
	key, value string
	factor     float64
}

func more(key string) change { return change{key: key, factor: 2} }

// companions are the keys that a design rule may ask to grow with another.
var companions = []string{"kvproc.max_in_flight", "network.rx_buffer", "pcie.completion_header_credits", "pcie.completion_data_credits"}

// try adds changes, with whatever the design rules then ask for, if all that fits the advice.
func (a *advice) try(changes ...change) bool {
	next, ok := a.with(changes...)
	for _, key := range companions {
		for _, factor := range []float64{2, 4} {
			if !ok || next.excess() <= 0 {
				break
			}
			if helped, fits := next.with(change{key: key, factor: factor}); fits && helped.excess() < next.excess() {
				next = helped
			}
		}
	}
	if !ok || next.excess() > 0 {
		return false
	}
	*a = *next
	return true
}

// excess returns how many more design rules are broken than at first.
func (a *advice) excess() int { return len(rules.Check(a.config)) - a.broken }

// with returns the advice with the changes. A key that it has already counts as done.
func (a *advice) with(changes ...change) (*advice, bool) {
	next := *a
	next.config, next.settings = a.config.Clone(), slices.Clone(a.settings)
	for _, c := range changes {
		if slices.ContainsFunc(next.settings, func(s string) bool { return strings.HasPrefix(s, c.key+"=") }) {
			continue
		}
		was, err := next.config.Get(c.key)
		if c.value == "" {
			c.value = times(was, c.factor)
		}
		if err != nil || c.value == was || next.config.Set(c.key, c.value, "") != nil {
			return nil, false
		}
		value, _ := next.config.Get(c.key) // it was just set
		next.settings = append(next.settings, c.key+"="+value)
	}
	return &next, len(next.settings) <= most && next.config.Validate() == nil
}

// times multiplies a value such as "180MHz". One that is no number stays as it is.
func times(value string, factor float64) string {
	end := strings.LastIndexAny(value, "0123456789") + 1
	number, err := strconv.ParseFloat(value[:end], 64)
	if err != nil {
		return value
	}
	return strconv.FormatFloat(results.Round(number*factor), 'f', -1, 64) + value[end:]
}
