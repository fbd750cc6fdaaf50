// Command skewedtrace prints the made-up trace that the benchmarks replay.
package main

import (
	"flag"
	"log"
	"os"

	"github.com/kvdsim/kvdsim/internal/testkit"
)

func main() {
	lines := flag.Int("lines", 1_000_000, "how many requests to print")
	flag.Parse()
	if err := testkit.WriteSkewedTrace(os.Stdout, *lines); err != nil {
		log.Fatal(err)
	}
}
