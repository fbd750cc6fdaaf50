package pegasus

import (
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
)

// Config describes the directory's policies and how hot keys are found.
type Config struct {
	Policy       string  `toml:"policy" oneof:"predicted,reported,random,weighted" doc:"a replica is the least loaded by the switch's prediction, or by the servers' reports, or is taken in turn, or in turn by weights from those reports"`
	ExactMinimum bool    `toml:"exact_minimum" doc:"compare all replicas for each request, which a switch can't; false keeps minima by probes"`
	Replication  float64 `toml:"replication" range:"0..1000" doc:"servers that a write goes to, per read of its key per write"`
	HashBits     int     `toml:"hash_bits" range:"1..64" doc:"bits of the key's hash, by which the directory knows it"`
	Period       hw.Time `toml:"period" range:"10us..3600s" doc:"time between servers' reports, and between the controller's decisions"`
	SampleEvery  int     `toml:"sample_every" range:"1..1000000" doc:"a server counts one request in this many; rack.rate_scale divides it"`
	MinCount     int     `toml:"min_count" range:"1..1000000" doc:"samples in a period that make a key worth reporting"`
	ReportKeys   int     `toml:"report_keys" range:"1..1024" doc:"most keys in a report"`
	Hysteresis   float64 `toml:"hysteresis" range:"1..100" doc:"how many times hotter than a replicated key a reported one must be to replace it"`
}

// Header is the bytes that the scheme adds to a packet: hash, version, load and generation.
const Header = 4 + 8 + 2 + 2

// Fits checks that the directories are of a size that can be simulated.
func (c *Config) Fits(items, servers int) error {
	const mostCopies = 1 << 22
	if items*servers > mostCopies {
		return errs.BadKey("rack.cache_items", "%d keys on each of %d servers are more than the limit of %d copies", items, servers, mostCopies)
	}
	return nil
}

// SwitchBits returns the size of the directory, the servers' load registers, and the request ids.
func (c *Config) SwitchBits(items, servers, writeSlots int) int64 {
	const version, counter, generation, load, requestID = 64, 32, 16, 16, 32
	id := bits.Len(uint(servers))
	// The replica set is a bitmap and a list; its size, R, turn and least loaded member are an id each.
	entry := c.HashBits + version + 2*counter + generation + servers*(1+id) + 4*id
	return int64(items)*int64(entry) + int64(servers)*2*load + version + int64(writeSlots)*(requestID+version)
}

// The gaps in the report's protocol; docs/racks.md explains each.
const (
	gapVersionReset   = "version-reset"
	gapOpenAtOnce     = "open-at-once"
	gapNoPush         = "no-push"
	gapRestamp        = "restamp"
	gapDropSuperseded = "drop-superseded"
	gapReplicaList    = "replica-list"
	gapHashOnly       = "hash-only"
	gapNotFound       = "not-found"
	gapNoTombstone    = "no-tombstone"
	gapNoEpoch        = "no-epoch"
	gapSameEra        = "same-era"
)

// Gaps lists the values that rack.literal takes.
var Gaps = []string{
	gapVersionReset, gapOpenAtOnce, gapNoPush, gapRestamp, gapDropSuperseded,
	gapReplicaList, gapHashOnly, gapNotFound, gapNoTombstone, gapNoEpoch, gapSameEra,
}
