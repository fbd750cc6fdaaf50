package nicdram_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/nicdram"
	"github.com/kvdsim/kvdsim/pcie"
)

// The cache in front of PCIe: the first read of a line misses, and the second hits.
func Example() {
	config, err := configs.Load("kvdirect", "nicdram.size=1MiB", "nicdram.dispatch_ratio=1", "host.read_jitter=0")
	check(err)
	var (
		dram   nicdram.Config
		link   pcie.Config
		server host.Config
	)
	check(errors.Join(config.Decode("nicdram", &dram), config.Decode("pcie", &link), config.Decode("host", &server)))

	kernel := hw.NewKernel()
	d := kernel.NewDomain("NIC", hw.Timing{Resolution: hw.Nanosecond})
	memory, err := host.NewMemory(server, nil, 1, "host")
	check(err)
	memory.Write(0x1000, []byte("cached"))
	links, err := pcie.NewLinks(d, link, memory)
	check(err)
	cache, err := nicdram.New(d, dram, nicdram.Store{Size: 16 * hw.MiB, Path: links, Contents: memory})
	check(err)
	defer cache.Free()

	read := func(then func()) {
		start, data := d.Now(), make([]byte, 6)
		cache.Submit(&hw.Request{Addr: 0x1000, Data: data, Done: hw.Func(func() {
			fmt.Printf("%q in under 500 ns: %t\n", data, d.Now()-start < 500*hw.Nanosecond)
			d.After(hw.Microsecond, hw.Func(then))
		})})
	}
	read(func() { read(d.StopMeasuring) })
	check(kernel.Run(context.Background()))
	fmt.Println(cache.Stats().Misses, "miss and", cache.Stats().Hits, "hit")
	// Output:
	// "cached" in under 500 ns: false
	// "cached" in under 500 ns: true
	// 1 miss and 1 hit
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
