package bench

import "github.com/kvdsim/kvdsim/internal/results"

// doubtHalfDescribed warns of a key that the run reads, but to which other keys leave little or nothing to do.
func doubtHalfDescribed(r *results.Result, _ *results.Measurement) {
	c := r.Config
	d, h := &c.NICDRAM, &c.Host
	if d.BankGroups > 1 && d.TCCDL+d.TCCDLWR == 0 && d.TRRDL <= d.TRRD && d.TWTRL <= d.TWTR && reads(c, "nicdram.bank_groups") {
		r.Doubt(results.NoEffect, "nicdram.bank_groups is %d, but nothing is slower within a group; set nicdram.t_ccd_l, t_rrd_l and t_wtr_l", d.BankGroups)
	}
	if d.BankGroups > d.Banks && reads(c, "nicdram.bank_groups") {
		r.Doubt(results.NoEffect, "nicdram.bank_groups is %d, and nicdram.banks only %d; that is the banks of a whole rank, not of a group", d.BankGroups, d.Banks)
	}
	if h.CacheSaving > h.ReadLatency && reads(c, "host.cache_saving") {
		r.Doubt(results.NoEffect, "host.cache_saving is %v, and can save no more than host.read_latency, which is %v", h.CacheSaving, h.ReadLatency)
	}
}
