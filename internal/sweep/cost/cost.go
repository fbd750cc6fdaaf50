// Package cost counts what a design is built from, by its config alone: on-chip
// memory, PCIe lanes, DRAM and Ethernet. The yardstick is the NIC of KV-Direct
// section 4. It leaves out logic, power, the host's memory, and what a faster
// clock or a newer PCIe generation costs.
package cost

import (
	"math"
	"slices"
	"sync"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

// Total is the column of the mean of all parts, each as a multiple of the paper's NIC.
const Total = "cost"

// Columns names the total and then each part.
var Columns = []string{Total, "cost.onchip_bits", "cost.lanes", "cost.dram_gib", "cost.dram_channels", "cost.network_gbps"}

// Cost has the parts of a design, in the order of Columns.
type Cost [parts]float64

const (
	onChipBits = iota
	lanes
	dramGiB
	dramChannels
	networkGbps
	parts
)

// Of returns the cost of the hardware that c's target simulates. c must pass runner.Check.
func Of(c *experiment.Config) Cost {
	switch c.Sim.Target {
	case "dma":
		return ofNIC(c, lanes)
	case "memory":
		return ofNIC(c, lanes, dramGiB, dramChannels)
	case "network":
		return ofNIC(c, networkGbps).times(c.Server.NICs)
	case "rack":
		return ofRack(c)
	}
	return ofNIC(c, lanes, dramGiB, dramChannels, networkGbps).times(c.Server.NICs)
}

// ofNIC counts one NIC's on-chip memory, and the other parts that are named.
func ofNIC(c *experiment.Config, counted ...int) Cost {
	all := Cost{lanes: float64(c.PCIe.Links * c.PCIe.Lanes), networkGbps: portGbps(c)}
	if c.NICDRAM.Size > 0 {
		all[dramGiB], all[dramChannels] = float64(c.NICDRAM.Size)/float64(hw.GiB), float64(c.NICDRAM.Channels)
	}
	var cost Cost
	for _, part := range counted {
		cost[part] = all[part]
	}
	for _, buffer := range buffersOf(c) {
		cost[onChipBits] += float64(buffer.Bits)
	}
	return cost
}

// ofRack counts the servers and the scheme's memory in the switches. All that is known of a fixed server is its port.
func ofRack(c *experiment.Config) Cost {
	server := Cost{networkGbps: portGbps(c)}
	if c.Rack.Backend == "kvdirect" {
		server = ofNIC(c, lanes, dramGiB, dramChannels, networkGbps)
	}
	rack := server.times(c.Rack.Servers)
	rack[onChipBits] += float64(c.Rack.SwitchBits())
	return rack.times(c.Rack.Racks)
}

func portGbps(c *experiment.Config) float64 { return float64(c.Network.Rate) / 1e9 }

func (c Cost) times(n int) Cost {
	for part := range c {
		c[part] *= float64(n)
	}
	return c
}

var paper = sync.OnceValue(func() Cost {
	c, err := experiment.Of(configs.Load(""))
	if err != nil {
		panic(err) // the preset is embedded, and tested
	}
	return Of(c)
})

// Get returns the value in one of Columns.
func (c Cost) Get(column string) float64 {
	if column != Total {
		return c[slices.Index(Columns, column)-1]
	}
	sum := 0.0
	for part, amount := range c {
		sum += amount / paper()[part]
	}
	return math.Round(sum/parts*1e8) / 1e8
}
