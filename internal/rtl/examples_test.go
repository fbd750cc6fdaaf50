package rtl_test

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/rtltest"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

func TestEveryExamplePassesInBothSimulators(t *testing.T) {
	// The registers on the way through each example.
	stages := map[string]int{"ecc": 2, "hash": 5, "dispatcher": 5, "bucket": 1, "decoder": 1, "tags": 1, "slab": 1, "station": 1}
	rtl.ShortenTheLongRound(t)
	for _, block := range vectors.Blocks() {
		for _, simulator := range []string{rtl.Icarus, rtl.Verilator} {
			t.Run(block+"/"+simulator, func(t *testing.T) {
				r := mustPass(t, generate(t, block, vectors.DefaultCount), example(t, block, simulator))
				if r.Latency.Mean != float64(stages[block]) || r.Interval.Mean != 1 {
					t.Errorf("latency %+v and interval %+v, want %d and 1", r.Latency, r.Interval, stages[block])
				}
			})
		}
	}
}

func TestEveryExampleIsCleanUnderLint(t *testing.T) {
	rtltest.Need(t, rtl.Verilator)
	for _, block := range vectors.Blocks() {
		if said, err := exec.Command("verilator", "--lint-only", "-Wall", examplePath(block)).CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s", block, err, said)
		}
	}
}

func TestTheExamplesFollowTheConfig(t *testing.T) {
	rtl.ShortenTheLongRound(t)
	for _, c := range []string{
		"ecc nicdram.protect_metadata=true",
		"hash workload.kv_size=64B workload.key_size=27B server.nics=10",
		"dispatcher host.memory=48GiB nicdram.size=5GiB server.nics=3 nicdram.dispatch_ratio=0.37",
		"dispatcher nicdram.size=0", "dispatcher nicdram.size=64GiB nicdram.dispatch_ratio=1",
		"decoder workload.kv_size=64B workload.key_size=33B",
		"tags pcie.tags=1", "tags pcie.tags=100",
		"slab kvproc.slab_stack=2 kvproc.slab_batch=1", "slab kvproc.slab_stack=11 kvproc.slab_batch=3",
		"station kvproc.station_slots=1 kvproc.max_in_flight=1",
		"station kvproc.station_slots=3 kvproc.max_in_flight=11 workload.kv_size=64B workload.key_size=20B",
	} {
		t.Run(c, func(t *testing.T) {
			words := strings.Fields(c)
			mustPass(t, generate(t, words[0], 600, words[1:]...), example(t, words[0], rtl.Icarus))
		})
	}
}

func TestTheDecodersVectorsReachTheWorkloadsLongestValue(t *testing.T) {
	// Only the last of 1,032 bytes is lost. The outputs are wider than Verilator prints at once.
	d := example(t, "decoder", rtl.Verilator, "VALUE_ONES << 8 * value_size)", "VALUE_ONES << 8 * (value_size > 1031 ? 1031 : value_size))")
	var waves strings.Builder
	r := must(rtl.Check(t.Context(), generate(t, "decoder", 0, "workload.kv_size=1040B"), d, rtl.Extras{Waves: &waves}))(t)
	if r.Pass || len(r.Failure.Outputs) != 1 || r.Failure.Outputs[0].Bits[0]/8 != 1031 || len(r.Warnings) > 0 {
		t.Fatalf("%v, %.500q", r.Failure, r.Warnings)
	}
	if !strings.Contains(waves.String(), " kept_value [8255:0] ") {
		t.Errorf("the waveform lacks a register: %.2000s", waves.String())
	}
}

func TestSeededBugsAreCaught(t *testing.T) {
	sets := map[string]*vectors.Set{}
	for _, bug := range []struct{ block, name, right, wrong string }{
		{"ecc", "swapped bits", "in_ecc[23], in_ecc[15]", "in_ecc[15], in_ecc[23]"},
		{"ecc", "off by one", "syndrome >= METADATA_POSITION", "syndrome > METADATA_POSITION"},
		{"ecc", "correction not forwarded", "data ^ data_flip", "data"},
		{"ecc", "errors in two words taken for one", " || (wrong & wrong - 1'b1) != 0", ""},
		{"hash", "swapped bits", "= out_hash[8:0]", "= {out_hash[7], out_hash[8], out_hash[6:0]}"},
		{"hash", "off by one", "left > 8 ?", "left > 9 ?"},
		{"hash", "stale sum", "<= stage[w-1].next", "<= stage[w-1].sum"},
		{"dispatcher", "swapped bits", "<= hash3[15:0]", "<= {hash3[14], hash3[15], hash3[13:0]}"},
		{"dispatcher", "off by one at the threshold", "fraction4} < {", "fraction4} <= {"},
		{"dispatcher", "off by one in the rotation", "rotated >= WAYS", "rotated > WAYS"},
		{"dispatcher", "off by one at the store's end", "line < LINES", "line <= LINES"},
		{"dispatcher", "a stage skipped", "place1, place2, place3};", "place1, place2, place2};"},
		{"bucket", "swapped fields", "in_secondary, in_pointer}", "in_pointer, in_secondary}"},
		{"bucket", "off by one", "+ slots > {", "+ slots >= {"},
		{"bucket", "marks not moved up", "marks >> 5 * span &", "marks &"},
		{"bucket", "a prefix taken for the key", "(marks >> 5 * s & (key_mark | key_mark - 1'b1)) == key_mark && ", ""},
		{"bucket", "a bit of the secondary hash ignored", "data[40*s+31+:9] == in_secondary", "data[40*s+31+:8] == in_secondary[7:0]"},
		{"decoder", "swapped bits", "same_value = in_window[4], quiet = in_window[5]", "same_value = in_window[5], quiet = in_window[4]"},
		{"decoder", "off by one", "value_size > MAX_VALUE", "value_size >= MAX_VALUE"},
		{"decoder", "a value outlives its packet", "in_first ? 0 : kept_size", "kept_size"},
		{"tags", "swapped bits", "queue[tail] <= in_tag", "queue[tail] <= {in_tag[TAG_BITS-1:2], in_tag[0], in_tag[1]}"},
		{"tags", "off by one", "level <= ALL;", "level <= ALL - 1;"},
		{"tags", "missed forward", "(level != 0 || in_free)", "level != 0"},
		{"slab", "swapped bits", "pop = in_op[0], at_bottom = in_op[1]", "pop = in_op[1], at_bottom = in_op[0]"},
		{"slab", "off by one", "FULL - out_level < MARK", "FULL - out_level <= MARK"},
		{"slab", "full too soon", "out_level != FULL", "out_level != FULL - 1"},
		{"station", "swapped bits", "effects[in_id] <= in_effect", "effects[in_id] <= {in_effect[0], in_effect[1]}"},
		{"station", "off by one", "i < ENTRIES;", "i < ENTRIES - 1;"},
		{"station", "missed forward", "twin == head || !wrote_back && arrivals[twin] != round", "twin == head"},
		{"station", "missed bypass", "same_slot && forwards && twin == tail ? before_twin : ", ""},
		{"station", "other keys starve", "!wrote_back && ", ""},
		{"station", "key sizes ignored", "keys[i] == key", "keys[i][8*KEY_BYTES-1:0] == key[8*KEY_BYTES-1:0]"},
	} {
		t.Run(bug.block+"/"+bug.name, func(t *testing.T) {
			if sets[bug.block] == nil {
				sets[bug.block] = generate(t, bug.block, vectors.DefaultCount)
			}
			mustFail(t, sets[bug.block], example(t, bug.block, rtl.Icarus, bug.right, bug.wrong), "mismatch", "")
		})
	}
}
