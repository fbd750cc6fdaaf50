package host_test

import (
	"fmt"
	"log"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
)

// A host of our own, whose reads take 400 ns, give or take 50.
func ExampleNewMemory() {
	config, err := configs.Load("kvdirect")
	if err != nil {
		log.Fatal(err)
	}
	var c host.Config
	if err := config.Decode("host", &c); err != nil {
		log.Fatal(err)
	}
	c.ReadLatency, c.ReadJitter = 400*hw.Nanosecond, 50*hw.Nanosecond
	memory, err := host.NewMemory(c, nil, 1, "example")
	if err != nil {
		log.Fatal(err)
	}

	const reads = 100_000
	slow := 0
	for range reads {
		if memory.ReadLatency(0) > 450*hw.Nanosecond {
			slow++
		}
	}
	fmt.Printf("%.0f%% of reads take over 450 ns\n", 100*float64(slow)/reads)
	// Output: 16% of reads take over 450 ns
}
