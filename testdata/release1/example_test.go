package kvdsim_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/kvdsim/kvdsim"
)

// How many tags does one link need before something else binds?
func ExampleRun() {
	config, err := kvdsim.Load("dma", "sim.ops=50000")
	if err != nil {
		log.Fatal(err)
	}
	for _, tags := range []string{"32", "64", "128"} {
		if err := config.Set("pcie.tags", tags); err != nil {
			log.Fatal(err)
		}
		result, err := kvdsim.Run(context.Background(), config)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s tags: %.0f Mops, bound by %s\n", tags, result.ThroughputMops, result.Bottleneck)
	}
	// Output:
	// 32 tags: 31 Mops, bound by pcie.tags
	// 64 tags: 60 Mops, bound by pcie.tags
	// 128 tags: 64 Mops, bound by pcie.dma
}

// A counter that sticks at its largest value.
func ExampleRegisterFunction() {
	err := kvdsim.RegisterFunction(kvdsim.Function{
		Name:    "saturating-add",
		Apply:   func(element, operand uint32) uint32 { return element + min(operand, math.MaxUint32-element) },
		Latency: 2, Lanes: 16,
	})
	if err != nil {
		log.Fatal(err)
	}
	config, err := kvdsim.Load("kvdirect")
	if err != nil {
		log.Fatal(err)
	}
	key := []byte("counters")
	answers, err := kvdsim.Exec(context.Background(), config, []kvdsim.Op{
		{Kind: kvdsim.Put, Key: key, Value: []byte{1, 0, 0, 0, 0xfe, 0xff, 0xff, 0xff}},
		{Kind: kvdsim.UpdateVector, Key: key, Function: "saturating-add", Value: []byte{5, 0, 0, 0}},
		{Kind: kvdsim.Get, Key: key},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", answers[2].Value)
	// Output: 06 00 00 00 ff ff ff ff
}
