package rack

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/rack/netcache"
	"github.com/kvdsim/kvdsim/internal/rack/pegasus"
	"github.com/kvdsim/kvdsim/internal/rack/switchkv"
)

// Config describes a rack, its scheme, and how it is measured.
type Config struct {
	Scheme     string       `toml:"scheme" doc:"none, lookaside, lookthrough, switchkv, netcache, pegasus, or one that your program registered"`
	CacheItems hw.Auto[int] `toml:"cache_items" range:"0..1000000" doc:"most keys that each rack caches or replicates at once; auto is 32 for pegasus and 10000 for the others, but under switchkv fewer, if that many would make the cache node the bottleneck"`
	WarmStart  bool         `toml:"warm_start" doc:"start with the hottest keys in place, as the papers do; for a trace, those of its warm-up; false starts with empty tables"`
	Literal    string       `toml:"literal" doc:"gaps in the scheme's protocol to leave unfixed, joined by +, or none; such a run may give wrong answers"`

	Racks           int                 `toml:"racks" range:"1..256" doc:"racks that split the keys, under as many spine switches"`
	Chain           int                 `toml:"chain" range:"1..8" doc:"racks that hold each key, under pegasus: a write passes through them all, and the last one serves reads"`
	Servers         int                 `toml:"servers" range:"1..4096" doc:"servers in each rack"`
	Backend         string              `toml:"backend" oneof:"fixed,kvdirect" doc:"servers of a fixed rate, or the full NIC model behind each port"`
	ServerRate      hw.Rate             `toml:"server_rate" range:"100ops..10Gops" doc:"requests that a fixed server takes, with all its cores, before write_cost and server_bandwidth; or its limiter's rate"`
	Front           string              `toml:"front" oneof:"queue,limiter" doc:"a fixed server's requests wait in a queue; or a rate limiter drops those beyond its burst, before faster cores"`
	Headroom        float64             `toml:"headroom" range:"1..1000" doc:"how many times faster than its limiter a server's cores are"`
	Cores           int                 `toml:"cores" range:"1..64" doc:"cores of a fixed server, each with its share of the rate and of the queue; requests are dealt at random"`
	WriteCost       float64             `toml:"write_cost" range:"0.1..100" doc:"a fixed server's time for a write over that for a read"`
	ServerBandwidth hw.Auto[hw.BitRate] `toml:"server_bandwidth" range:"1Mbps..100Tbps" doc:"rate at which a fixed server copies values, which adds to its time for a request; auto costs nothing"`
	KeyRate         hw.Auto[hw.Rate]    `toml:"key_rate" range:"100ops..10Gops" doc:"most reads of one key that a fixed server takes, as a lock on the key allows; auto is no limit"`
	ServiceSpread   float64             `toml:"service_spread" range:"0..1" doc:"standard deviation of a service time over its mean, also in the cache node: 0 is fixed, and 1 exponential"`
	StackSpread     float64             `toml:"stack_spread" range:"0..1" doc:"the delay of a stack that receives a packet is uniform within this share of its mean, either way"`
	ServerLatency   hw.Time             `toml:"server_latency" range:"0ns..10ms" doc:"mean delay of a fixed server's stack, beyond queue and service"`
	SlowServers     float64             `toml:"slow_servers" range:"0..1" doc:"share of the fixed servers that are slow"`
	SlowSpeed       float64             `toml:"slow_speed" range:"0.01..1" doc:"a slow server's rate over server_rate"`
	Queue           hw.Auto[int]        `toml:"queue" range:"1..100000" doc:"requests that wait at a server before it drops, or its limiter's burst; auto is 64, or 1024 before a NIC"`
	CacheRate       hw.Rate             `toml:"cache_rate" range:"100ops..100Gops" doc:"requests that the cache node takes, under switchkv, lookaside and lookthrough"`
	CacheLink       hw.Auto[hw.BitRate] `toml:"cache_link" range:"1Mbps..100Tbps" doc:"line rate of the cache node; auto is a server's, network.rate"`
	CacheCores      int                 `toml:"cache_cores" range:"1..64" doc:"cores of the cache node, each with its share of the rate and of the queue"`
	CacheLatency    hw.Auto[hw.Time]    `toml:"cache_latency" range:"0ns..10ms" doc:"mean delay of the cache node's stack; auto is server_latency"`
	CacheQueue      int                 `toml:"cache_queue" range:"1..100000" doc:"requests that wait at the cache node before it drops"`

	Clients          hw.Auto[int]     `toml:"clients" range:"1..65536" doc:"client machines, each on its own link; auto is one for each server, and at least 8"`
	ClientRate       hw.Auto[hw.Rate] `toml:"client_rate" range:"100ops..100Gops" doc:"most requests that a client sends; auto is no limit but its link"`
	ClientLink       hw.BitRate       `toml:"client_link" range:"1Mbps..100Tbps" doc:"line rate of a client; that of a server is network.rate"`
	ClientLatency    hw.Time          `toml:"client_latency" range:"0ns..10ms" doc:"delay of a client's stack, each way"`
	ClientTurnaround hw.Time          `toml:"client_turnaround" range:"0ns..10ms" doc:"further delay before a client sends on a request that came back unanswered, as a look-aside miss does"`
	Timeout          hw.Auto[hw.Time] `toml:"timeout" range:"100ns..10s" doc:"a client's wait for a reply; auto is twice the longest that full queues can take"`
	Retries          hw.Auto[int]     `toml:"retries" range:"0..100" doc:"times that a client sends again; auto is 10 with faults, failures or a trace, else 0, as the papers measure loss"`
	WriteSlots       hw.Auto[int]     `toml:"write_slots" range:"1..16777216" doc:"writes that may be outstanding, each with an entry in the tables of request ids; auto is as many as needed"`

	LinkDelay         hw.Time             `toml:"link_delay" range:"1ns..10ms" doc:"one way over one link, with both MACs"`
	LinkBuffer        hw.Bytes            `toml:"link_buffer" range:"1KiB..64MiB" doc:"bytes that wait for a link before it drops"`
	Uplink            hw.Auto[hw.BitRate] `toml:"uplink" range:"1Mbps..1000Tbps" doc:"rate between a rack and the spines; auto never binds"`
	SwitchLatency     hw.Time             `toml:"switch_latency" range:"1ns..1ms" doc:"time through a switch's pipeline"`
	SwitchRate        hw.Rate             `toml:"switch_rate" range:"1Kops..1000Gops" doc:"packets that a switch's pipeline takes"`
	Snake             int                 `toml:"snake" range:"1..64" doc:"times that looped cables lead each GET through the switch, as in NetCache's test of the switch alone"`
	ControllerLatency hw.Time             `toml:"controller_latency" range:"0ns..1s" doc:"one way between switch and controller"`
	RuleRate          hw.Auto[hw.Rate]    `toml:"rule_rate" range:"1ops..1Gops" doc:"updates that the switch's tables take; auto is 400ops for switchkv's OpenFlow switch, else 10Kops"`

	Loss           float64          `toml:"loss" range:"0..0.5" doc:"probability that a link loses a packet"`
	Duplicate      float64          `toml:"duplicate" range:"0..0.5" doc:"probability that a link delivers a packet twice"`
	Reorder        float64          `toml:"reorder" range:"0..1" doc:"probability that a link holds a packet back"`
	ReorderDelay   hw.Time          `toml:"reorder_delay" range:"1ns..1s" doc:"longest that a link holds back a packet or a duplicate"`
	SwitchFailsAt  hw.Auto[hw.Time] `toml:"switch_fails_at" range:"0ns..3600s" doc:"when the first rack's switch fails and loses its state; auto is never"`
	SwitchDowntime hw.Time          `toml:"switch_downtime" range:"0ns..60s" doc:"how long it stays down"`

	Saturation   string  `toml:"saturation" oneof:"loss,partition,slo" doc:"the peak is where the whole rack loses loss_target of its requests; where its busiest server does; or where p99 latency reaches slo"`
	LossTarget   float64 `toml:"loss_target" range:"0.0005..0.2" doc:"share of requests lost at the peak"`
	SLO          hw.Time `toml:"slo" range:"1us..10s" doc:"limit of the 99th percentile at the peak; a lost request is late"`
	AdjustPeriod hw.Time `toml:"adjust_period" range:"10us..10s" doc:"in a run of set duration at the peak, clients change their rate this often to hold loss_target"`
	AdjustGain   float64 `toml:"adjust_gain" range:"0.01..20" doc:"they change it by this times the distance of the loss from its target"`

	Duration     hw.Auto[hw.Time] `toml:"duration" range:"10us..3600s" doc:"length of a run with a timeline, in place of sim.ops; auto is three shifts and at least 10s where popularity shifts, three times failure.at and the downtime where a part fails, else unset"`
	TimelineStep hw.Auto[hw.Time] `toml:"timeline_step" range:"1us..3600s" doc:"length of each step of the timeline; auto is a hundredth of the duration"`
	RateScale    hw.Auto[float64] `toml:"rate_scale" range:"1..1000000" doc:"the data plane runs this much slower against the control plane, and results are scaled back; auto is 1, or the power of ten that keeps a set duration under 10 million requests"`

	Placements int    `toml:"placements" range:"1..1001" doc:"assignments of keys to servers that are drawn; the one whose busiest server is nearest the median is simulated, whatever the scheme"`
	Sampler    string `toml:"sampler" oneof:"exact,pegasus" doc:"Zipf ranks as defined, or as the bisection in the Pegasus authors' client draws them, which merges neighbouring ranks"`
	LargeRanks string `toml:"large_ranks" doc:"which of the 16 hottest keys have the largest size in workload.kv_size, joined by +, while the others have the smallest; none draws them as all others"`
	WriteKeys  string `toml:"write_keys" oneof:"same,uniform" doc:"writes draw their keys as reads do, or uniformly"`

	Failure  Failure         `toml:"failure"`
	Shift    Shift           `toml:"shift"`
	SwitchKV switchkv.Config `toml:"switchkv"`
	NetCache netcache.Config `toml:"netcache"`
	Pegasus  pegasus.Config  `toml:"pegasus"`
}

// Shift describes how popularity changes during a run.
type Shift struct {
	Pattern string  `toml:"pattern" oneof:"none,hot-in,random,hot-out" doc:"the coldest keys become the hottest; keys of the top trade places with random ones; or the hottest become the coldest"`
	Keys    int64   `toml:"keys" range:"1..1000000" doc:"keys that move in each shift"`
	Period  hw.Time `toml:"period" range:"10us..3600s" doc:"time between shifts"`
	Top     int64   `toml:"top" range:"1..1000000" doc:"ranks from which the random pattern picks"`
}

// Limits of a rack's size.
const (
	maxServers       = 16384
	maxCachedKeys    = 4_000_000
	maxNICs          = 256
	maxTimelineSteps = 100_000
)

// Validate checks the keys against each other.
func (c *Config) Validate() error {
	if lower := strings.ToLower(c.Scheme); lower != c.Scheme {
		c.Scheme = lower
	}
	design, ok := findDesign(c.Scheme)
	if !ok {
		return errs.BadKey("rack.scheme", "%q is not one of %s", c.Scheme, strings.Join(Schemes(), ", "))
	}
	for _, gap := range c.gaps() {
		if known := design.allGaps(); !slices.Contains(known, gap) {
			return errs.BadKey("rack.literal", "%q is no gap of %s; use none, or any of %s", gap, c.Scheme, strings.Join(known, ", "))
		}
	}
	if _, err := c.largeRanks(); err != nil {
		return err
	}
	switch total := c.Racks * c.Servers; {
	case total > maxServers:
		return errs.BadKey("rack.racks", "%d racks of %d servers are more than the limit of %d servers", c.Racks, c.Servers, maxServers)
	case c.Racks*c.cacheItems() > maxCachedKeys:
		return errs.BadKey("rack.cache_items", "%d keys in each of %d racks are more than the limit of %d", c.cacheItems(), c.Racks, maxCachedKeys)
	case c.Backend == "kvdirect" && total > maxNICs:
		return errs.BadKey("rack.servers", "%d servers are more than the limit of %d with rack.backend = kvdirect", total, maxNICs)
	case c.Backend == "kvdirect" && c.SlowServers > 0:
		return errs.BadKey("rack.slow_servers", "needs rack.backend = fixed")
	case c.Snake > 1 && c.Racks > 1:
		return errs.BadKey("rack.snake", "needs rack.racks = 1")
	case c.Shift.Pattern == "random" && c.Shift.Keys > c.Shift.Top:
		return errs.BadKey("rack.shift.keys", "%d keys can't be picked from the top %d (rack.shift.top)", c.Shift.Keys, c.Shift.Top)
	case c.TimelineStep.Given && c.duration() == 0:
		return errs.BadKey("rack.timeline_step", "needs rack.duration")
	case c.TimelineStep.Given && c.duration()/c.TimelineStep.Value > maxTimelineSteps:
		return errs.BadKey("rack.timeline_step", "%v cuts %v into more than %d steps", c.TimelineStep.Value, c.duration(), maxTimelineSteps)
	}
	if err := cmp.Or(c.validateChain(&design), c.validateFailure(&design)); err != nil {
		return err
	}
	if design.validate != nil {
		return design.validate(c)
	}
	return nil
}

// gaps returns the names in Literal.
func (c *Config) gaps() []string { return words(c.Literal) }

// words splits a list that is joined by +, or is none.
func words(list string) []string {
	names := strings.FieldsFunc(strings.ToLower(list), func(r rune) bool { return r == '+' || r == ',' || r == ' ' })
	return slices.DeleteFunc(names, func(name string) bool { return name == "none" })
}

// duration returns the length of a run with a timeline, or 0 for one that counts operations.
func (c *Config) duration() hw.Time {
	var auto hw.Time
	if c.Shift.Pattern != "none" {
		auto = max(3*c.Shift.Period, 10*hw.Second)
	}
	if f := &c.Failure; f.Part != "none" {
		auto = max(auto, 3*f.At+f.Downtime.Value, 10*hw.Microsecond)
	}
	return c.Duration.Or(min(auto, 3600*hw.Second))
}

// HasTimeline reports whether a run lasts a set time.
func (c *Config) HasTimeline() bool { return c.duration() > 0 }

func (c *Config) faulty() bool { return c.Loss > 0 || c.Duplicate > 0 || c.Reorder > 0 }

func (c *Config) cacheItems() int {
	design, _ := findDesign(c.Scheme)
	return c.CacheItems.Or(design.items)
}

// WritesStores reports whether the scheme may write to servers in a run without writes.
func (c *Config) WritesStores() bool {
	design, _ := findDesign(c.Scheme)
	return design.writesStores
}

// SwitchBits returns the memory that the scheme takes in each rack's switch. It
// leaves out ordinary routing, and Pegasus's request ids unless WriteSlots is set.
func (c *Config) SwitchBits() int64 {
	if design, _ := findDesign(c.Scheme); design.switchBits != nil {
		return design.switchBits(c)
	}
	return 0
}

// settle gives a value to each "auto" that depends on the config alone.
// capacity is a rough figure for the whole system's rate.
func (c *Config) settle(capacity float64, finite bool) {
	design, _ := findDesign(c.Scheme)
	c.CacheItems = hw.Fixed(c.cacheItems())
	c.RuleRate = hw.Fixed(c.RuleRate.Or(design.ruleRate))
	c.Clients = hw.Fixed(c.Clients.Or(max(c.Racks*c.Servers, 8)))
	queue, retries, scale := 64, 0, 1.0
	if c.Backend == "kvdirect" {
		queue = 1024
	}
	if c.faulty() || c.fails() || finite {
		retries = 10
	}
	if d := c.duration(); d > 0 {
		const mostRequests = 10e6
		c.Duration, c.TimelineStep = hw.Fixed(d), hw.Fixed(c.TimelineStep.Or(max(d/100, hw.Microsecond)))
		scale = math.Pow10(min(max(int(math.Ceil(math.Log10(capacity*d.Seconds()/mostRequests))), 0), 6))
	}
	c.Queue, c.Retries, c.RateScale = hw.Fixed(c.Queue.Or(queue)), hw.Fixed(c.Retries.Or(retries)), hw.Fixed(c.RateScale.Or(scale))
}
