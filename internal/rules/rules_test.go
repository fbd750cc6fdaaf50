package rules

import (
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

func TestEachRuleBreaksJustPastItsLimit(t *testing.T) {
	for line, want := range map[string]string{
		"kvdirect":                   "",
		"kvdirect nicdram.size=2GiB": "", // 32 ways: 5 tag bits
		"kvdirect nicdram.size=1GiB": "6 tag bits and a dirty bit, and a line has 6 spare ECC bits; nicdram.size must be at least 2GiB",
		"kvdirect nicdram.size=1GiB nicdram.dispatch_ratio=0":              "",
		"dma nicdram.size=1GiB":                                            "",
		"kvdirect host.memory=128GiB sim.scale=4096":                       "takes 32 bits",
		"kvdirect host.memory=128GiB server.nics=2":                        "",
		"kvdirect host.memory=128GiB kvproc.hash_index_ratio=0.5":          "",
		"dma pcie.tags=256":                                                "",
		"dma pcie.tags=257":                                                "Gen3 allows 256",
		"dma pcie.gen=4 pcie.tags=768":                                     "",
		"dma pcie.gen=4 pcie.tags=769":                                     "Gen4 allows 768",
		"dma pcie.completion_data_credits=2048":                            "", // 64 reads of 512 B
		"dma pcie.completion_data_credits=2047":                            "576 headers and 2048 data credits",
		"dma pcie.completion_header_credits=576":                           "", // 9 parts of each
		"dma pcie.completion_header_credits=575":                           "576 headers",
		"dma pcie.posted_header_credits=127 pcie.posted_data_credits=2047": "",
		"dma pcie.nonposted_header_credits=128":                            "pcie.nonposted_header_credits is 128, and a PCIe Gen3 receiver can advertise at most 127",
		"dma pcie.posted_data_credits=2048":                                "pcie.posted_data_credits is 2048",
		"dma pcie.gen=4 pcie.posted_header_credits=2032":                   "",
		"dma pcie.gen=4 pcie.posted_header_credits=2033":                   "at most 2032 header",
		"dma pcie.dllp_interval=203ns":                                     "",
		"dma pcie.dllp_interval=203ns pcie.gen=5 pcie.lanes=16":            "every 42ns at most",
		"kvdirect kvproc.max_in_flight=165":                                "", // 2 links of 7.877 GB/s, 90 B a read, 940 ns
		"kvdirect kvproc.max_in_flight=164":                                "product is 165 operations",

		"kvdirect kvproc.pipelines=4 kvproc.max_in_flight=42":                              "",
		"kvdirect kvproc.pipelines=4 kvproc.max_in_flight=41":                              "product is 42 operations",
		"kvdirect kvproc.pipelines=4 kvproc.pipeline_queue=4":                              "",
		"kvdirect kvproc.pipelines=4 kvproc.pipeline_queue=3":                              "may bring a pipeline 4 operations",
		"kvdirect kvproc.datapath=32":                                                      "", // 46 Gbps
		"kvdirect kvproc.datapath=16":                                                      "carry 23.04Gbps, and the port has 40Gbps",
		"kvdirect workload.kv_size=254 workload.key_size=8 kvproc.value_store=256":         "",
		"kvdirect workload.kv_size=254 workload.key_size=8 kvproc.value_store=255":         "a value of 246B takes 256B",
		"kvdirect kvproc.bucket_size=256 kvproc.index=hopscotch":                           "",
		"kvdirect kvproc.bucket_size=256 kvproc.index=hopscotch pcie.max_read_request=256": "hopscotch reads 512B",
		"kvdirect kvproc.bucket_size=256 pcie.max_payload=128":                             "writes 256B",
		"kvdirect kvproc.index=cuckoo kvproc.inline_threshold=50 workload.kv_size=25":      "",
		"kvdirect kvproc.index=cuckoo kvproc.inline_threshold=50 workload.kv_size=26":      "hold one each",
	} {
		fields := strings.Fields(line)
		c, err := experiment.Of(configs.Load(fields[0], fields[1:]...))
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(Check(c), "\n"); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%s: got %q, want %q", line, got, want)
		}
	}
}
