package switchkv

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
)

// Config describes how the cache follows the hot keys.
type Config struct {
	Updates        string  `toml:"updates" oneof:"both,periodic,instant,naive,none" doc:"the reports that back ends send; naive offers every queried key to the cache"`
	ReportPeriod   hw.Time `toml:"report_period" range:"10us..3600s" doc:"length of a segment of the load trackers"`
	ReportKeys     int     `toml:"report_keys" range:"1..1024" doc:"keys in a periodic report"`
	TrackedKeys    int     `toml:"tracked_keys" range:"1..16384" doc:"keys in a back end's space-saving counter"`
	Weight         float64 `toml:"weight" range:"0.01..1" doc:"share of the latest segment in a key's load"`
	MinCount       int     `toml:"min_count" range:"1..1000000" doc:"queries in a segment below which a key is taken for noise, and not reported"`
	Percentile     float64 `toml:"percentile" range:"0..100" doc:"a reported key is fetched if its load is above this percentile of the cached keys'"`
	RecentQueries  int     `toml:"recent_queries" range:"1..16384" doc:"queries in a back end's circular log"`
	InstantCount   int     `toml:"instant_count" range:"1..16384" doc:"a key that is in the log more often than this goes to the cache at once"`
	InstantLoad    float64 `toml:"instant_load" range:"0..1" doc:"how busy a back end must be to send such a key"`
	MaxDeleteDelay hw.Time `toml:"max_delete_delay" range:"0ns..3600s" doc:"how long the deletion of a rule may wait behind installations; 0 is no rule buffer"`
	Lease          hw.Time `toml:"lease" range:"10us..3600s" doc:"term for which the cache may serve a key; renewed at half term"`
	Rules          int     `toml:"rules" range:"1..16777216" doc:"entries of the switch's exact-match table"`
	TCAM           int     `toml:"tcam" range:"1..1048576" doc:"entries of the switch's TCAM, of which each back end takes one"`
	HashBits       int     `toml:"hash_bits" range:"1..46" doc:"bits of the key's hash in the destination MAC address"`
}

// Header is the bytes that the scheme adds to a packet: the client's address.
const Header = 6

// Fits checks that the trackers can be simulated, and that each switch has room for a cache of that many items.
func (c *Config) Fits(path Path, items, servers, racks int) error {
	const mostTracked = 1 << 25
	if (c.TrackedKeys+c.RecentQueries)*servers*racks > mostTracked {
		return errs.BadKey("rack.switchkv.tracked_keys", "with recent_queries, the trackers of %d back ends would hold more than the limit of %d keys", servers*racks, mostTracked)
	}
	if path != ByRule {
		return nil
	}
	if items+servers+1 > c.Rules {
		return errs.BadKey("rack.cache_items", "%d keys and %d nodes need more rules than the switch's %d (rack.switchkv.rules)", items, servers+1, c.Rules)
	}
	if servers > c.TCAM {
		return errs.BadKey("rack.servers", "%d back ends need more TCAM entries than the switch's %d (rack.switchkv.tcam)", servers, c.TCAM)
	}
	return nil
}

// spareRules returns the size of the rule buffer (section 3.2.3).
func (c *Config) spareRules(items, servers int, ruleRate hw.Rate) int {
	return min(int(float64(ruleRate)*c.MaxDeleteDelay.Seconds()), c.Rules-items-servers-1)
}

// SwitchBits returns the size of the rules: a MAC address and a port for each
// key, and for each back end an IP address, its mask and a port.
func (c *Config) SwitchBits(items, servers int, ruleRate hw.Rate) int64 {
	const port = 16
	return int64(items+c.spareRules(items, servers, ruleRate))*(48+port) + int64(servers)*(2*32+port)
}

// The gaps in the paper's protocol; docs/racks.md explains each.
const (
	gapFillRace     = "fill-race"
	gapUpdateOrder  = "update-order"
	gapReadInWrite  = "read-in-write"
	gapLateEviction = "late-eviction"
	gapLateGrant    = "late-grant"
	gapHashOnly     = "hash-only"
	gapEarlyRestart = "early-restart"
)

// Gaps lists the values that rack.literal takes.
var Gaps = []string{gapFillRace, gapUpdateOrder, gapReadInWrite, gapLateEviction, gapLateGrant, gapHashOnly, gapEarlyRestart}
