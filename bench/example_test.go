package bench_test

import (
	"fmt"
	"log"

	"github.com/kvdsim/kvdsim/bench"
	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
)

// Look before a run: what would "auto" choose, and will it fit this machine?
func ExampleResolve() {
	config, err := configs.Load("kvdirect")
	if err != nil {
		log.Fatal(err)
	}
	plan, err := bench.Resolve(config)
	if err != nil {
		log.Fatal(err)
	}
	scale, _ := plan.Config.Get("sim.scale")
	fmt.Println("scale", scale, "fits in 1 GiB:", plan.Footprint < hw.GiB)
	// Output: scale 256 fits in 1 GiB: true
}
