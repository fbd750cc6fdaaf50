package main

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/pciespec"
)

// The one size of key and value that the twins have.
const keySize, valueSize = 5, 5

// configure gives each model its arguments. The twins' come from the config that an untimed run of kvdsim settles.
func configure(ctx context.Context, models []*model, o options) error {
	sets := append([]string{"workload.distribution=uniform", "nicdram.dispatch_ratio=0"}, o.sets...)
	if o.quick {
		sets = append(sets, fmt.Sprint("sim.scale=", quickScale))
	}
	kvdsim := models[0]
	kvdsim.args = []string{"run", "--json"}
	for _, set := range sets {
		kvdsim.args = append(kvdsim.args, "--set", set)
	}
	kvdsim.args, kvdsim.opsArg = append(kvdsim.args, "--set"), "sim.ops="
	settled, err := kvdsim.run(ctx, shortOps)
	if err != nil {
		return err
	}
	config, err := experiment.Of(settled.Config, nil)
	if err != nil {
		return err
	}
	args, err := twinArgs(config, settled.Outstanding)
	for _, twin := range models[1:] {
		twin.args, twin.opsArg = args, "ops="
	}
	return err
}

// twinArgs turns a settled config into the twins' parameters, with times in picoseconds and sizes in bytes.
func twinArgs(c *experiment.Config, window int) ([]string, error) {
	w, pcie, network := &c.Workload, &c.PCIe, &c.Network
	if w.KeySize.Value != keySize || w.KVSize.Mean() != keySize+valueSize || c.KVProc.InlineThreshold.Value < keySize+valueSize {
		return nil, fmt.Errorf("the twins have only inline pairs of a %d-byte key and a %d-byte value, and kvdsim ran something else", keySize, valueSize)
	}
	const (
		picos = float64(hw.Second)
		// A frame spends a few bytes on the sizes of its items, and a client allows for the most that can be.
		replySize, replyShape, largestShape = 1 + keySize + valueSize, 2, 5
		// An Ack and an UpdateFC.
		dllpBytes = 16
		// A completion's data credits.
		lineCredits = hw.LineSize / 16
	)
	memory := c.Host.Memory / hw.Bytes(c.Sim.Scale.Value)
	table, _ := hashtable.NewTable(memory, c.KVProc.HashIndexRatio.Value, int(c.KVProc.InlineThreshold.Value))
	batch := network.Batch.Or(network.MaxPayload())
	cycle, dmaCycle, linkByte := picos/float64(c.KVProc.Clock), picos/float64(pcie.DMAClock), 8*picos/float64(pcie.LinkRate())
	headers, data := pcie.CompletionCredits()
	params := map[string]float64{
		"seed": float64(uint32(c.Seed)), "window": float64(window), "warm_up": float64(16 * window),

		"memory": float64(memory), "buckets": float64(table.Buckets), "slab_base": float64(table.SlabBase),
		"keys":         float64(w.Keys.Value / c.Sim.Scale.Value),
		"host_latency": float64(c.Host.ReadLatency), "host_jitter": float64(c.Host.ReadJitter),

		"network_byte": 8 * picos / float64(network.Rate), "network_delay": float64(network.Delay),
		"frame_overhead": float64(network.Overhead), "batch_timeout": float64(network.BatchTimeout),
		"request_batch": float64(min(batch, (network.MaxPayload()-largestShape)/replySize)),
		"reply_batch":   float64(min(batch, (network.MaxPayload()-replyShape)/replySize)),

		"cycle": cycle, "pipeline": float64(c.KVProc.LoopCycles) * cycle,
		"ingress": float64(c.KVProc.IngressLatency), "in_flight": float64(c.KVProc.MaxInFlight),

		"links": float64(pcie.Links), "tags": float64(pcie.Tags), "tag_release": float64(pcie.TagRelease),
		"read_credits": float64(pcie.NonpostedHeaderCredits), "completion_credits": float64(min(headers, data/lineCredits)),
		"dma_read": pcie.ReadCycles * dmaCycle, "dma_latency": float64(pcie.DMALatency),
		"dma_move":        float64((hw.LineSize+pcie.DMAWidth-1)/pcie.DMAWidth) * dmaCycle,
		"link_request":    float64(pcie.TLPOverhead.Or(pciespec.RequestOverhead)) * linkByte,
		"link_completion": float64(pcie.TLPOverhead.Or(pciespec.CompletionOverhead)+hw.LineSize) * linkByte,
		"link_dllps":      dllpBytes * linkByte, "link_delay": float64(pcie.LinkDelay),
		"dllp_interval": float64(pcie.DLLPInterval.Or(pciespec.AckInterval(pcie.Gen, pcie.Lanes, pcie.MaxPayload))),
	}
	var args []string
	for _, name := range slices.Sorted(maps.Keys(params)) {
		args = append(args, fmt.Sprint(name, "=", params[name]))
	}
	return args, nil
}
