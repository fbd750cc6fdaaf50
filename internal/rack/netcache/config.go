package netcache

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
)

// Config describes the switch's memory, its detector of hot keys, and the controller.
type Config struct {
	KeyWidth    hw.Auto[hw.Bytes] `toml:"key_width" range:"1B..255B" doc:"width of the lookup table's keys; a longer key is not cached; auto is the workload's key size, and at least 16B"`
	Arrays      int               `toml:"arrays" range:"1..64" doc:"register arrays that hold values, one to a pipeline stage"`
	SlotSize    hw.Bytes          `toml:"slot_size" range:"1B..256B" doc:"bytes of a value in one array"`
	Slots       int               `toml:"slots" range:"1..1048576" doc:"slots of each array, and entries of the lookup table"`
	SketchRows  int               `toml:"sketch_rows" range:"1..16" doc:"rows of the Count-Min sketch"`
	SketchWidth int               `toml:"sketch_width" range:"1..1048576" doc:"16-bit counters in each row"`
	BloomArrays int               `toml:"bloom_arrays" range:"1..16" doc:"arrays of the Bloom filter"`
	BloomWidth  int               `toml:"bloom_width" range:"1..16777216" doc:"bits in each array"`
	SampleEvery int               `toml:"sample_every" range:"1..1000000" doc:"one GET in this many is counted; rack.rate_scale divides it"`
	MinCount    int               `toml:"min_count" range:"1..65534" doc:"least threshold of the sketch; the controller raises it to the counts of the coldest cached keys"`
	ClearPeriod hw.Time           `toml:"clear_period" range:"10us..3600s" doc:"time between clearings of the statistics"`
	Compared    int               `toml:"compared" range:"1..1024" doc:"cached keys that the controller samples to find one colder than a reported key"`
	RepairAfter hw.Time           `toml:"repair_after" range:"10us..3600s" doc:"the controller inserts again an entry that stays invalid this long"`
	SpineItems  int               `toml:"spine_items" range:"0..1048576" doc:"each rack's hottest keys that every spine switch caches too; for workloads without writes"`
}

// Header is the bytes that the scheme adds to a packet: a stamp and a flag.
const Header = 9

// paperKeyWidth is the width of the prototype's keys.
const paperKeyWidth = 16

// Fits checks that the switches have room for a cache of that many items in each rack.
func (c *Config) Fits(items, racks int) error {
	const mostMemory = hw.GiB
	statistics := hw.Bytes(2*c.SketchRows*c.SketchWidth + c.BloomArrays*c.BloomWidth/8)
	switch {
	case items > c.Slots:
		return errs.BadKey("rack.cache_items", "%d is more than the lookup table's %d entries (rack.netcache.slots)", items, c.Slots)
	case c.SpineItems*racks > c.Slots:
		return errs.BadKey("rack.netcache.spine_items", "%d keys of each of %d racks are more than a spine's %d entries (rack.netcache.slots)", c.SpineItems, racks, c.Slots)
	case c.SpineItems > 0 && racks == 1:
		return errs.BadKey("rack.netcache.spine_items", "needs rack.racks above 1")
	case hw.Bytes(racks)*(hw.Bytes(items*c.Arrays)*c.SlotSize+statistics) > mostMemory:
		return errs.BadKey("rack.cache_items", "the switches' values and statistics would take more than the limit of %v", mostMemory)
	}
	return nil
}

// Settle gives the "auto" key width its value, and checks the keys against the workload.
func (c *Config) Settle(largestKey int, writes bool) error {
	if c.SpineItems > 0 && writes {
		return errs.BadKey("rack.netcache.spine_items", "needs a workload without writes: NetCache has no coherence protocol for caches in the spines")
	}
	c.KeyWidth = hw.Fixed(c.KeyWidth.Or(hw.Bytes(max(largestKey, paperKeyWidth))))
	return nil
}

// SwitchBits returns the memory for that many items of the largest size, and for the statistics.
func (c *Config) SwitchBits(items int) int64 {
	const index, counter, valid, stamp = 16, 16, 1, 64
	entry := 8*int64(c.KeyWidth.Or(paperKeyWidth)) + index + int64(c.Arrays) + counter + valid + stamp
	return int64(items)*(entry+8*int64(c.Arrays)*int64(c.SlotSize)) + int64(counter*c.SketchRows*c.SketchWidth+c.BloomArrays*c.BloomWidth)
}

// The gaps in the published protocol; docs/racks.md explains each.
const (
	gapLateRefresh    = "late-refresh"
	gapWriteOrder     = "write-order"
	gapInsertRace     = "insert-race"
	gapFilteredRepeat = "filtered-repeat"
	gapLostRefresh    = "lost-refresh"
	gapOversize       = "oversize"
	gapNoEpoch        = "no-epoch"
)

// Gaps lists the values that rack.literal takes.
var Gaps = []string{gapLateRefresh, gapWriteOrder, gapInsertRace, gapFilteredRepeat, gapLostRefresh, gapOversize, gapNoEpoch}
