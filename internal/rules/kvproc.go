package rules

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// The rules for the processor's width, pipelines and hash table.

// largestPair returns the largest pair of a synthetic workload that has at most limit bytes, or 0.
func largestPair(c *experiment.Config, limit hw.Bytes) (largest hw.Bytes) {
	if c.Workload.Finite() {
		return 0
	}
	for _, mix := range [...]workload.Mix{c.Workload.KVSize, c.Workload.PutSize.Or(nil)} {
		for _, part := range mix {
			if part.Size <= limit {
				largest = max(largest, part.Size)
			}
		}
	}
	return largest
}

// datapathCarriesThePort is for a datapath narrower than a line, which slows even small pairs.
// What a wider one does to large pairs shows as the bottleneck.
func datapathCarriesThePort(c *experiment.Config) string {
	p := &c.KVProc
	bits := 8 * float64(p.Datapath) * float64(p.Pipelines) * float64(p.Clock)
	if p.Datapath >= hw.LineSize || bits >= float64(c.Network.Rate) {
		return ""
	}
	return fmt.Sprintf("kvproc.datapath is %v, so %d pipelines at %v carry %.4gGbps, and the port has %v", p.Datapath, p.Pipelines, p.Clock, bits/1e9, c.Network.Rate)
}

// valuesCanBeForwarded looks at pairs of one slab. A longer one takes more time on the wire than in memory.
func valuesCanBeForwarded(c *experiment.Config) string {
	p := &c.KVProc
	value := largestPair(c, slab.Largest) - c.Workload.KeySize.Or(0)
	need := (value + p.Datapath - 1) / p.Datapath * p.Datapath
	if !p.OutOfOrder || value <= p.Datapath || need <= p.ValueStore {
		return ""
	}
	return fmt.Sprintf("kvproc.value_store is %v, and a value of %v takes %v of it, so each operation on such a key waits for the one before it to go through memory", p.ValueStore, value, need)
}

// queuesEvenOutThePipelines asks for room for one round of operations that all go to the same pipeline.
func queuesEvenOutThePipelines(c *experiment.Config) string {
	p := &c.KVProc
	if p.PipelineQueue >= p.Pipelines {
		return ""
	}
	return fmt.Sprintf("kvproc.pipeline_queue is %d, and one cycle may bring a pipeline %d operations; the others then idle behind its full queue", p.PipelineQueue, p.Pipelines)
}

// bucketsCrossPCIeWhole holds a lookup to one tag, and a bucket's write to one TLP.
func bucketsCrossPCIeWhole(c *experiment.Config) string {
	size, read := c.KVProc.BucketSize, c.KVProc.BucketSize
	if c.KVProc.Index == hashtable.Hopscotch {
		read *= 2
	}
	if size <= c.PCIe.MaxPayload && read <= c.PCIe.MaxReadRequest {
		return ""
	}
	return fmt.Sprintf("kvproc.bucket_size is %v, so %s reads %v and writes %v at once, and pcie.max_read_request and pcie.max_payload allow %v and %v",
		size, c.KVProc.Index, read, size, c.PCIe.MaxReadRequest, c.PCIe.MaxPayload)
}

// cuckooBucketsHoldTwoPairs comes from the known threshold: with one key to a bucket, inserts fail once half the buckets are in use.
func cuckooBucketsHoldTwoPairs(c *experiment.Config) string {
	sc := c.ServerConfig()
	design := sc.Design()
	pair := largestPair(c, c.KVProc.InlineThreshold.Or(0))
	if c.KVProc.Index != hashtable.Cuckoo || 2*hashtable.InlineSlots(int(pair)) <= design.Slots() {
		return ""
	}
	return fmt.Sprintf("kvproc.inline_threshold puts pairs of %v in buckets of %v, which hold one each, so cuckoo can fill only half of them", pair, c.KVProc.BucketSize)
}
