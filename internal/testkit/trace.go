package testkit

import (
	"bufio"
	"fmt"
	"io"
	"math"

	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// WriteSkewedTrace writes a made-up trace in Twitter's format, which is the same at every call.
//
// Keys are drawn from a Zipf of skew 0.99 over 16 million, so a million lines name about 370,000. They
// have 20 to 60 B. Values are log-normal, with a median of 120 B. Of the lines, 90% are gets, 9% sets
// and 1% deletes. One set in four changes its value's size, and one key in twenty starts out absent.
func WriteSkewedTrace(w io.Writer, lines int) error {
	const keys, linesPerSecond = 16_000_000, 20_000
	const filler = "q7Lx9RbT2mVd4KzH8wNc1YfG6sPj3AeU5oXiB0rDtMhZ"
	out := bufio.NewWriter(w)
	rng, zipf := random.New(1, "skewed trace"), workload.NewZipf(keys, 0.99)
	sizes := map[uint64]int{} // 0 is absent
	for line := range lines {
		id := random.Mix(zipf.Draw(&rng) + 1)
		size, seen := sizes[id]
		if !seen && id%20 != 0 {
			size = valueSize(&rng)
		}
		op, ttl := "get", 0
		switch draw := rng.Float(); {
		case draw < 0.01:
			op, size = "delete", 0
		case draw < 0.10:
			op, ttl = "set", 3600
			if size == 0 || rng.Below(4) == 0 {
				size = valueSize(&rng)
			}
		}
		sizes[id] = size
		key := fmt.Sprintf("%s:%016x", filler[:3+id>>32%41], id)
		fmt.Fprintf(out, "%d,%s,%d,%d,%d,%s,%d\n", line/linesPerSecond, key, len(key), size, 1+rng.Below(200), op, ttl)
	}
	return out.Flush()
}

// valueSize draws a log-normal size by the Box-Muller method.
func valueSize(rng *random.Stream) int {
	const median, sigma = 120, 0.8
	normal := math.Sqrt(-2*math.Log(1-rng.Float())) * math.Cos(2*math.Pi*rng.Float())
	return int(math.Ceil(median * math.Exp(sigma*normal)))
}
