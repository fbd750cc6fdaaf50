package rack

import (
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/netcache"
	"github.com/kvdsim/kvdsim/internal/rack/pegasus"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/rack/switchkv"
	public "github.com/kvdsim/kvdsim/rack"
)

// design is one value of rack.scheme. The rest of the rack asks it what a scheme does, and never tests its name.
type design struct {
	name  string
	build func(e *Experiment, h scheme.Host) scheme.Scheme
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
	// cacheNode and answersInSwitch say where it may answer GETs, beside the servers.
	cacheNode, answersInSwitch bool
	// writesStores says that it may write to a server without a client's asking.
	writesStores bool
	// holdsRequests says that after a failure it makes requests wait for a time of the control plane.
	holdsRequests bool
	// chains says that it is a scheme.Chained.
	chains bool

	// These may be nil. prepare settles the scheme's own "auto" keys, and checks it against the workload.
	prepare    func(c *Config, t *traffic) error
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
		cacheNode: true, holdsRequests: true,
		build: func(e *Experiment, h scheme.Host) scheme.Scheme { return switchkv.New(&e.Rack.SwitchKV, path, h) },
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

func builtIn() []design {
	return []design{
		{
			name: "none", ruleRate: tofinoRuleRate,
			build: func(_ *Experiment, h scheme.Host) scheme.Scheme { return hashing{h} },
		},
		cacheNodeDesign("lookaside", switchkv.LookAside),
		cacheNodeDesign("lookthrough", switchkv.LookThrough),
		cacheNodeDesign("switchkv", switchkv.ByRule),
		{
			name: "netcache", table: "netcache", header: netcache.Header, items: papersCacheItems, ruleRate: tofinoRuleRate, gaps: netcache.Gaps,
			answersInSwitch: true,
			build: func(e *Experiment, h scheme.Host) scheme.Scheme {
				return netcache.New((*public.Rack)(scheme.NewHandle(h)), &e.Rack.NetCache, e.Rack.gaps())
			},
			validate:   func(c *Config) error { return c.NetCache.Fits(c.cacheItems(), c.Racks) },
			prepare:    func(c *Config, t *traffic) error { return c.NetCache.Settle(t.largestKey, t.writes) },
			switchBits: func(c *Config) int64 { return c.NetCache.SwitchBits(c.cacheItems()) },
		},
		{
			name: "pegasus", table: "pegasus", header: pegasus.Header, items: 32, ruleRate: tofinoRuleRate, gaps: pegasus.Gaps,
			idsInSwitch: true, replicates: true, writesStores: true, chains: true,
			build:      func(e *Experiment, h scheme.Host) scheme.Scheme { return pegasus.New(&e.Rack.Pegasus, h) },
			validate:   func(c *Config) error { return c.Pegasus.Fits(c.cacheItems(), c.Racks*c.Servers) },
			switchBits: func(c *Config) int64 { return c.Pegasus.SwitchBits(c.cacheItems(), c.Servers, c.WriteSlots.Value) },
		},
	}
}

// allDesigns returns the built-in schemes and the registered ones, which may use any part of the rack.
func allDesigns() []design {
	all := builtIn()
	for _, p := range scheme.Plugins() {
		d := design{name: p.Name, items: papersCacheItems, ruleRate: tofinoRuleRate, cacheNode: true, answersInSwitch: true, writesStores: true}
		if p.Keys != nil {
			d.table = p.Name
		}
		d.build = func(e *Experiment, h scheme.Host) scheme.Scheme {
			return p.Build(scheme.NewHandle(h), e.Declared("rack."+p.Name))
		}
		all = append(all, d)
	}
	return all
}

func findDesign(name string) (design, bool) {
	all := allDesigns()
	if i := slices.IndexFunc(all, func(d design) bool { return d.name == name }); i >= 0 {
		return all[i], true
	}
	return design{}, false
}

// Schemes returns the values that rack.scheme takes.
func Schemes() []string {
	var names []string
	for _, d := range allDesigns() {
		names = append(names, d.name)
	}
	return names
}

// hashing is the baseline: every request goes to its key's home.
type hashing struct{ rack scheme.Host }

func (h hashing) Switch(p *scheme.Packet)  { h.rack.Forward(p) }
func (h hashing) Receive(p *scheme.Packet) { h.rack.Serve(p) }
