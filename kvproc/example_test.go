package kvproc_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/kvdsim/kvdsim"
	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/kvproc"
	"github.com/kvdsim/kvdsim/pcie"
)

// The processor with no cache and no network: its table lies straight behind PCIe.
// The GETs come while the PUT is in flight, so the station forwards its value to them.
func Example() {
	config, err := kvdsim.Load("kvdirect")
	check(err)
	var (
		logic  kvproc.Config
		link   pcie.Config
		server host.Config
	)
	check(errors.Join(config.Decode("kvproc", &logic), config.Decode("pcie", &link), config.Decode("host", &server)))

	kernel := hw.NewKernel()
	d := kernel.NewDomain("NIC", hw.Timing{Resolution: hw.Nanosecond})
	memory, err := host.NewMemory(server, nil, 1, "host")
	check(err)
	_, err = host.NewDaemon(d, server, memory)
	check(err)
	links, err := pcie.NewLinks(d, link, memory)
	check(err)
	processor, err := kvproc.New(d, logic, kvproc.Store{Size: hw.MiB, Memory: links, Uncached: links})
	check(err)

	send := processor.Connect(func(packet []byte) {
		answers, err := kvdsim.Decode(kvdsim.Frame{Payload: packet})
		check(err)
		fmt.Printf("%s %q\n", answers[0].Key, answers[0].Value)
	})
	key := []byte("k")
	frame, err := kvdsim.Encode([]kvdsim.Op{{Kind: kvdsim.Put, Key: key, Value: []byte("v")}, {Kind: kvdsim.Get, Key: key}, {Kind: kvdsim.Get, Key: key}})
	check(err)
	send(frame.Payload)
	check(kernel.Run(context.Background()))

	d.StopMeasuring()
	fmt.Println(processor.Stats().Merged, "forwarded,", processor.Stats().Accesses, "accesses")
	// Output:
	// k ""
	// k "v"
	// k "v"
	// 2 forwarded, 2 accesses
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
