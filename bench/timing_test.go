package bench_test

import "testing"

const (
	// hotKey is atomics on one key, which the station forwards at one a cycle.
	hotKey = "kvdirect sim.ops=10000 workload.update=1 workload.keys=1 nicdram.dispatch_ratio=0 "
	// fewKeys is GETs of inline pairs that are alone in their buckets, so each is one access.
	fewKeys = "kvdirect sim.ops=5000 host.memory=16MiB nicdram.size=16MiB workload.keys=20000 workload.distribution=uniform " +
		"kvproc.hash_index_ratio=0.5 kvproc.inline_threshold=50B kvproc.station_slots=65536 nicdram.dispatch_ratio=0 "
	// resizing gives each PUT a slab of one of two sizes. Half of them change the size, so they take a slab and free one.
	resizing = fewKeys + "workload.put=1 workload.kv_size=100B+200B workload.put_size=100B+200B "
)

func TestABlocksIntervalBoundsTheRate(t *testing.T) {
	for design, cycles := range map[string]float64{ // of 180 MHz, for each operation
		hotKey + "timing.station_shared_port=true":                                      2,
		hotKey + "timing.station_shared_port=true timing.station_interval=3":            6,
		hotKey + "timing.station_interval=1":                                            1,
		hotKey + "timing.station_interval=3":                                            3,
		hotKey + "timing.decoder_interval=4":                                            4,
		hotKey + "timing.hash_interval=5":                                               5,
		hotKey + "network.batch=4 timing.decoder_packet_cycles=8":                       3, // 4 + 8 for four
		hotKey + "network.batch=4 timing.decoder_shape_cycles=12":                       4, // only a packet's first states its sizes
		hotKey + "network.batch=4 timing.packer_packet_cycles=8":                        3,
		hotKey + "network.batch=4 timing.packer_shape_cycles=12 timing.hash_interval=2": 2, // the sizes fit in the reply's beat
		fewKeys + "network.batch=4 kvproc.datapath=8B timing.packer_shape_cycles=12":    5, // 4 × 2 + 12 for four
		fewKeys + "timing.bucket_interval=6":                                            6,
		fewKeys + "timing.bucket_interval=6 workload.put=1":                             12, // a search and an edit
		fewKeys + "timing.dispatcher_interval=6":                                        6,
		fewKeys + "timing.tags_interval=12 pcie.links=1":                                12,
		fewKeys + "timing.ecc_interval=6 nicdram.dispatch_ratio=1":                      6,
		resizing + "timing.slab_interval=200":                                           100, // each of two stacks is used by half the PUTs
	} {
		r := run(t, design)
		if !near(r.ThroughputMops, 180/cycles, 0.05) || r.Bottleneck != "kvproc.clock" {
			t.Errorf("%s: %v Mops bound by %s, want %.4g bound by kvproc.clock", design, r.ThroughputMops, r.Bottleneck, 180/cycles)
		}
	}
}

func TestAdmitCyclesDelayOnlyAnOperationThatFindsItsSlotFree(t *testing.T) {
	const admit = " timing.station_admit_cycles=360" // 2 us
	idle := fewKeys + "sim.ops=500 workload.load=0.1Mops network.batch=1"
	if added := run(t, idle+admit).Latency.Mean - run(t, idle).Latency.Mean; !near(added, 2, 0.1) {
		t.Errorf("they add %.3f us, want 2", added)
	}
	// Each DELETE or PUT of the one key waits for the one before it.
	chain := hotKey + "sim.ops=2000 workload.update=0 workload.put=0.5 workload.delete=0.5"
	if with, without := run(t, chain+admit).ThroughputMops, run(t, chain).ThroughputMops; !near(with, without, 0.03) {
		t.Errorf("a chain runs at %v Mops with them, and %v without", with, without)
	}
}

func TestAccessesThatMeetOnACacheSetAreServedAHandoverApart(t *testing.T) {
	// With the station off, GETs of one key overlap, and all of them wait for one set.
	r := run(t, hotKey+"sim.ops=2000 workload.update=0 kvproc.out_of_order=false nicdram.dispatch_ratio=1 timing.cache_handover_cycles=10")
	if !near(r.ThroughputMops, 180/10, 0.05) {
		t.Errorf("%v Mops, want 18", r.ThroughputMops)
	}
}

func TestABlocksLatencyAddsToEachOperationThatPassesIt(t *testing.T) {
	// A PUT that waited for its Ack would free its old slab meanwhile, so the slab case does not wait.
	const idle = " sim.ops=500 workload.load=0.1Mops network.batch=1 "
	for _, c := range []struct{ design, block string }{
		{fewKeys, "decoder"}, {fewKeys, "hash"}, {fewKeys, "station"}, {fewKeys, "bucket"}, {fewKeys, "dispatcher"},
		{fewKeys, "tags"}, {fewKeys + "nicdram.dispatch_ratio=1", "ecc"}, {resizing + "kvproc.put_reply=posted", "slab"},
	} {
		// 360 cycles are 2 us.
		added := run(t, c.design+idle+"timing."+c.block+"_latency=360").Latency.Mean - run(t, c.design+idle).Latency.Mean
		if !near(added, 2, 0.1) {
			t.Errorf("%s adds %.3f us, want 2", c.block, added)
		}
	}
}
