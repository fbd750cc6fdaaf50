package pcie_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kvdsim/kvdsim"
	"github.com/kvdsim/kvdsim/pcie"
)

// A storage controller on Gen4 x4 fetches 1,000 blocks of 4 KiB from the host, eight at a time.
func Example() {
	config, err := kvdsim.Load("dma", "pcie.gen=4", "pcie.lanes=4")
	if err != nil {
		log.Fatal(err)
	}
	dma, err := pcie.New(config)
	if err != nil {
		log.Fatal(err)
	}
	const blocks, size = 1000, 4096
	dma.Write(0, []byte("boot"), nil)

	next := uint64(0)
	var fetch func()
	fetch = func() {
		if next == blocks {
			return
		}
		block, data := next, make([]byte, size)
		next++
		dma.Read(block*size, data, func() {
			if block == 0 {
				fmt.Printf("block 0 starts with %q\n", data[:4])
			}
			dma.After(50_000, fetch) // 50 ns to store it
		})
	}
	for range 8 {
		fetch()
	}
	if err := dma.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f GB/s, with the link %.1f busy\n", blocks*size*1000/float64(dma.Now()), dma.Utilization()["pcie.link"])
	// Output:
	// block 0 starts with "boot"
	// 7.1 GB/s, with the link 1.0 busy
}
