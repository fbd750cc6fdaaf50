package rack

import (
	"fmt"
	"regexp"
	"slices"
	"sync"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/netcache"
	"github.com/kvdsim/kvdsim/internal/rack/pegasus"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/rack/switchkv"
)

// design is one value of rack.scheme.
type design struct {
	name  string
	build func(c *Config, h scheme.Host) scheme.Scheme
	// table is the table of its keys under [rack], if it has one.
	table string
	// header is the bytes that the scheme adds to every packet.
	header int
	// items and ruleRate stand for "auto".
	items    int
	ruleRate hw.Rate
	gaps     []string
	// idsInSwitch says that the switch, not the servers, knows a repeated write.
	idsInSwitch bool
	// replicates says that servers answer for the hot keys, and hold copies of them.
	replicates bool
	// takesHitsOnly says that a cache node gets the GETs of the keys that it holds, and no others.
	takesHitsOnly bool

	// These may be nil.
	validate   func(c *Config) error
	switchBits func(c *Config) int64
}

// gapRequestIDs applies a repeated write again.
const gapRequestIDs = "request-ids"

func (d *design) allGaps() []string {
	if d.idsInSwitch {
		return d.gaps
	}
	return append(slices.Clone(d.gaps), gapRequestIDs)
}

const (
	papersCacheItems = 10_000
	tofinoRuleRate   = 10_000
	pica8RuleRate    = 400
)

func cacheNodeDesign(name string, path switchkv.Path) design {
	d := design{
		name: name, table: "switchkv", header: switchkv.Header, items: papersCacheItems, ruleRate: pica8RuleRate, gaps: switchkv.Gaps,
		build: func(c *Config, h scheme.Host) scheme.Scheme { return switchkv.New(&c.SwitchKV, path, h) },
	}
	d.validate = func(c *Config) error { return c.SwitchKV.Fits(path, c.cacheItems(), c.Servers, c.Racks) }
	if path == switchkv.ByRule {
		d.takesHitsOnly = true
		d.switchBits = func(c *Config) int64 {
			return c.SwitchKV.SwitchBits(c.cacheItems(), c.Servers, c.RuleRate.Or(pica8RuleRate))
		}
	}
	return d
}

var designs struct {
	sync.RWMutex
	all []design
}

func init() {
	designs.all = []design{
		{
			name: "none", ruleRate: tofinoRuleRate,
			build: func(_ *Config, h scheme.Host) scheme.Scheme { return hashing{h} },
		},
		cacheNodeDesign("lookaside", switchkv.LookAside),
		cacheNodeDesign("lookthrough", switchkv.LookThrough),
		cacheNodeDesign("switchkv", switchkv.ByRule),
		{
			name: "netcache", table: "netcache", header: netcache.Header, items: papersCacheItems, ruleRate: tofinoRuleRate, gaps: netcache.Gaps,
			build:      func(c *Config, h scheme.Host) scheme.Scheme { return netcache.New(&c.NetCache, h) },
			validate:   func(c *Config) error { return c.NetCache.Fits(c.cacheItems(), c.Racks) },
			switchBits: func(c *Config) int64 { return c.NetCache.SwitchBits(c.cacheItems()) },
		},
		{
			name: "pegasus", table: "pegasus", header: pegasus.Header, items: 32, ruleRate: tofinoRuleRate, gaps: pegasus.Gaps, idsInSwitch: true, replicates: true,
			build:      func(c *Config, h scheme.Host) scheme.Scheme { return pegasus.New(&c.Pegasus, h) },
			validate:   func(c *Config) error { return c.Pegasus.Fits(c.cacheItems(), c.Racks*c.Servers) },
			switchBits: func(c *Config) int64 { return c.Pegasus.SwitchBits(c.cacheItems(), c.Servers, c.WriteSlots.Value) },
		},
	}
}

func findDesign(name string) (design, bool) {
	designs.RLock()
	defer designs.RUnlock()
	if i := slices.IndexFunc(designs.all, func(d design) bool { return d.name == name }); i >= 0 {
		return designs.all[i], true
	}
	return design{}, false
}

// Schemes returns the values that rack.scheme takes.
func Schemes() []string {
	designs.RLock()
	defer designs.RUnlock()
	var names []string
	for _, d := range designs.all {
		names = append(names, d.name)
	}
	return names
}

// Register adds a value of rack.scheme. It panics on a name that is taken or malformed.
func Register(name string, build func(scheme.Rack) scheme.Scheme) {
	designs.Lock()
	defer designs.Unlock()
	taken := slices.ContainsFunc(designs.all, func(d design) bool { return d.name == name })
	if taken || build == nil || !regexp.MustCompile(`^[a-z][a-z0-9_-]*$`).MatchString(name) {
		panic(fmt.Sprintf("rack.Register(%q): a scheme needs a function, and a new name of lower-case letters, digits, - and _", name))
	}
	designs.all = append(designs.all, design{
		name: name, items: papersCacheItems, ruleRate: tofinoRuleRate,
		build: func(_ *Config, h scheme.Host) scheme.Scheme { return build(h) },
	})
}

// hashing is the baseline: every request goes to its key's home.
type hashing struct{ rack scheme.Rack }

func (h hashing) Switch(p *scheme.Packet)  { h.rack.Forward(p) }
func (h hashing) Receive(p *scheme.Packet) { h.rack.Serve(p) }
