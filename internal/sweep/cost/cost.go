// Package cost counts what a design is built from, by its config alone, and puts a
// price on it. Without the user's prices, the yardstick is the NIC of KV-Direct
// section 4. It leaves out power, and the size of the host's memory.
package cost

import (
	"math"
	"slices"
	"sync"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

// Total is the column of all parts together.
const Total = "cost"

// Cost has the amount of each part of a design.
type Cost [parts]float64

const (
	onChipBits = iota
	lanes
	dramGiB
	dramChannels
	networkGbps
	pcieGbps
	dramGbps
	dramBanks
	pipelineMHz
	datapathGbps
	dmaMtlps
	logicUnits
	speedGrade
	serverMops
	switchMpps
	parts

	// nicParts counts those that a NIC has. The rest are a rack's.
	nicParts = serverMops
)

// Columns names the total and then each part. The key of a part's price has the same name.
var Columns = []string{
	Total, "cost.onchip_bits", "cost.lanes", "cost.dram_gib", "cost.dram_channels", "cost.network_gbps", "cost.pcie_gbps",
	"cost.dram_gbps", "cost.dram_banks", "cost.pipeline_mhz", "cost.datapath_gbps", "cost.dma_mtlps", "cost.logic_units",
	"cost.speed_grade", "cost.server_mops", "cost.switch_mpps",
}

func (c Cost) plus(other Cost) Cost {
	for part := range c {
		c[part] += other[part]
	}
	return c
}

func (c Cost) times(n int) Cost {
	for part := range c {
		c[part] *= float64(n)
	}
	return c
}

// Prices says what one unit of each part costs.
type Prices struct {
	each  [parts]float64
	given [parts]bool
}

// PricesOf returns the prices of c's [cost] table. If it has none, each part of the paper's NIC is an equal share of 1.
func PricesOf(c *experiment.Config) Prices {
	var p Prices
	for part, name := range Columns[1:] {
		p.each[part], p.given[part] = experiment.Lookup(name).Plain(c).(float64)
	}
	if !p.Own() {
		for part, amount := range yardstick() {
			p.each[part] = 1 / (amount * nicParts)
		}
	}
	return p
}

// Own reports whether they are the user's.
func (p Prices) Own() bool { return slices.Contains(p.given[:], true) }

// Get returns the value of a design in one of Columns.
func (p Prices) Get(c Cost, column string) float64 {
	if column != Total {
		return round(c[slices.Index(Columns, column)-1])
	}
	sum := 0.0
	for part, amount := range c {
		sum += amount * p.each[part]
	}
	return round(sum)
}

// round drops the last digits of a sum, so that equal designs cost the same.
func round(v float64) float64 { return math.Round(v*1e8) / 1e8 }

// Free returns the parts that one of the designs has, and that the user's prices leave out.
func (p Prices) Free(designs []Cost) []string {
	var free []string
	for part, name := range Columns[1:] {
		if p.Own() && !p.given[part] && slices.ContainsFunc(designs, func(c Cost) bool { return c[part] > 0 }) {
			free = append(free, name)
		}
	}
	return free
}

var paper = sync.OnceValue(func() *experiment.Config {
	c, err := experiment.Of(configs.Load(""))
	if err != nil {
		panic(err) // the preset is embedded, and tested
	}
	return c
})

// yardstick is the paper's NIC. It has no servers or switches, so those are measured
// by its own rate of one operation a cycle, and by the default switch.
var yardstick = sync.OnceValue(func() Cost {
	c := Of(paper())
	c[serverMops], c[switchMpps] = c[pipelineMHz], float64(paper().Rack.SwitchRate)/1e6
	return c
})
