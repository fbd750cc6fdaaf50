package plug

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/keys"
	"github.com/kvdsim/kvdsim/internal/random"
)

// Site is where a link or a memory is built.
type Site struct {
	Domain *hw.Domain
	Seed   uint64

	// part is the plug-in's name, and built is set once it may add no more.
	part  string
	built bool
	added []resource
}

type resource struct {
	name string
	busy func() float64
}

// resources are those of all the plug-ins in a domain.
type resources []resource

// Resource adds an entry to a result's utilization.
func (s *Site) Resource(name string, busy func() float64) {
	if s.built {
		s.Domain.Kernel().Fail(mistake(s.part, "added the resource %.64q after it was built", name))
		return
	}
	s.added = append(s.added, resource{name, busy})
}

// buildOn makes a timed part in d, and checks its gauges and resources.
func buildOn(d *hw.Domain, seed uint64, key, name string, run func(*Site) error) error {
	draws := random.New(seed, d.Name()+"."+name)
	s, before := &Site{Domain: d, Seed: draws.Uint64(), part: name}, len(d.Gauges())
	defer func() { s.built = true }()
	return build(key, name, func() error {
		if err := run(s); err != nil {
			return err
		}
		if err := checkGauges(name, d.Gauges()[before:]); err != nil {
			return err
		}
		return s.keepResources()
	})
}

// checkGauges refuses gauges that a result would merge with others, or count wrongly.
func checkGauges(part string, gauges []*hw.Gauge) error {
	seen := map[string]bool{}
	for _, g := range gauges {
		switch {
		case !strings.HasPrefix(g.Name, part+"."):
			return fmt.Errorf("the name of its gauge %.64q must start with %q", g.Name, part+".")
		case seen[g.Name]:
			return fmt.Errorf("it has two gauges named %.64q", g.Name)
		case g.Depth < 1 || g.Width < 0:
			return fmt.Errorf("its gauge %.64q has %d entries of %d bits", g.Name, g.Depth, g.Width)
		}
		seen[g.Name] = true
	}
	return nil
}

func (s *Site) keepResources() error {
	all := hw.Local[resources](s.Domain)
	for _, r := range s.added {
		if err := keys.CheckName(r.name); err != nil {
			return fmt.Errorf("a resource: %w", err)
		}
		r.name = s.part + "." + r.name
		if r.busy == nil || slices.ContainsFunc(*all, func(other resource) bool { return other.name == r.name }) {
			return fmt.Errorf("its resource %s is added twice, or has no function", r.name)
		}
		*all = append(*all, r)
	}
	return nil
}

// Utilization calls use with each resource of the plug-ins in d. A share that is none is NaN, which CheckShares reports.
func Utilization(d *hw.Domain, use func(name string, share float64)) {
	for _, r := range *hw.Local[resources](d) {
		use(r.name, r.share())
	}
}

func (r resource) share() (share float64) {
	defer func() {
		const rounding = 1e-9
		if recover() != nil || share < 0 || share > 1+rounding {
			share = math.NaN()
		}
	}()
	return r.busy()
}

// CheckShares refuses a utilization for which a plug-in gave no share.
func CheckShares(utilization map[string]float64) error {
	var bad []string
	for name, share := range utilization {
		if math.IsNaN(share) {
			bad = append(bad, name)
		}
	}
	if bad == nil {
		return nil
	}
	part, name, _ := strings.Cut(slices.Min(bad), ".")
	return mistake(part, "panicked or gave no share from 0 to 1 for its resource %s", name)
}
