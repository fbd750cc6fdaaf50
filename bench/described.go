package bench

import (
	"math"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/results"
)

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

// warnOfCutJitter warns where so many reads of the host would take less than no time that their mean is not the one asked for.
func warnOfCutJitter(r *results.Result, _ *results.Measurement) {
	const noticeable = 10 * hw.Nanosecond
	h := &r.Config.Host
	if h.ReadJitter == 0 || !reads(r.Config, "host.read_jitter") {
		return
	}
	centre := h.ReadLatency
	if h.NUMA == "remote" {
		centre += h.RemoteLatency
	} else if h.Cached >= h.Memory/hw.Bytes(r.Config.Server.NICs) {
		centre = max(centre-h.CacheSaving, 0)
	}
	z := float64(centre) / float64(h.ReadJitter)
	density, tail := math.Exp(-z*z/2)/math.Sqrt(2*math.Pi), math.Erfc(z/math.Sqrt2)/2
	if added := hw.Time(float64(h.ReadJitter) * (density - z*tail)); added >= noticeable {
		r.Warn("host.read_jitter is %v, and the host reads in %v; no read takes less than 0, so their mean is %.0fns longer. Set the jitter of your host too",
			h.ReadJitter, centre, float64(added)/float64(hw.Nanosecond))
	}
}

// warnOfShortBursts catches two usual misreadings of a data sheet, each of which doubles a channel's rate.
func warnOfShortBursts(r *results.Result, _ *results.Measurement) {
	const shortest = 1.8e-9 // seconds; DDR5-8800 takes 1.82 ns
	d := &r.Config.NICDRAM
	isDDR := d.RowBusChannels == 0 && d.BusWidth >= 4 // HBM and graphics memory have shorter bursts
	burst := float64(d.Burst) / float64(d.BusWidth) / 2 / float64(d.Clock)
	if isDDR && burst < shortest && reads(r.Config, "nicdram.clock") {
		r.Warn("a burst of NIC DRAM takes %.3gns, less than in any DDR part; nicdram.clock is half the data rate, and a channel of DDR5 has a bus_width of 4B", burst*1e9)
	}
}
