package rack

// Unused returns the beginnings of the names of the keys that this rack has no use for.
func (c *Config) Unused() []string {
	var unused []string
	unless := func(used bool, keys ...string) {
		if !used {
			unused = append(unused, keys...)
		}
	}
	design, _ := findDesign(c.Scheme)
	for _, other := range allDesigns() {
		unless(other.table == "" || other.table == design.table, "rack."+other.table+".")
	}
	// A stored result has the values that "auto" chose for these.
	hashing := design.items == 0
	unless(!hashing || c.CacheItems.Value == 0, "rack.cache_items")
	unless(!hashing || c.RuleRate.Value == design.ruleRate, "rack.rule_rate")
	unless(!hashing, "rack.warm_start", "rack.controller_latency")
	unless(design.cacheNode, "rack.cache_rate", "rack.cache_link", "rack.cache_queue", "rack.cache_cores", "rack.cache_latency")
	unless(design.answersInSwitch, "rack.snake")

	fixed := c.Backend == "fixed"
	unless(fixed, "rack.server_rate", "rack.front", "rack.cores", "rack.write_cost", "rack.server_bandwidth", "rack.key_rate")
	unless(fixed && c.Front == "limiter", "rack.headroom")
	unless(fixed || design.cacheNode, "rack.service_spread")
	unless(fixed || design.cacheNode && !c.CacheLatency.Given, "rack.server_latency")
	unless(c.SlowServers > 0, "rack.slow_speed")
	unless(c.Racks > 1, "rack.uplink")

	unless(c.Shift.Pattern != "none", "rack.shift.")
	unless(c.Shift.Pattern == "random", "rack.shift.top")
	unless(c.HasTimeline() && c.Saturation != "slo", "rack.adjust_")

	unless(c.Reorder > 0 || c.Duplicate > 0, "rack.reorder_delay")
	unless(c.Failure.Part != "none", "rack.failure.index", "rack.failure.at", "rack.failure.downtime")
	unless(c.SwitchFailsAt.Given, "rack.switch_downtime")
	unless(c.fails(), "rack.failure.detection")
	return unused
}
