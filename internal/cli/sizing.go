package cli

import (
	"fmt"
	"io"

	"github.com/kvdsim/kvdsim/internal/results"
)

// writeSizing prints the size and use of each FIFO, buffer and pool.
func writeSizing(w io.Writer, buffers []results.Buffer) {
	var total int64
	for _, b := range buffers {
		total += b.Bits
	}
	bitsWidth := max(11, len(withCommas(total))+1) // a cache's tags can take gigabits
	row := func(name, depth, width, bits, mean, high, note string) {
		fmt.Fprintf(w, "%-*s%s%6s%*s%9s%7s%s\n", 42-len(depth), name+" ", depth, width, bitsWidth, bits, mean, high, note)
	}
	fmt.Fprintln(w)
	row("Buffer", "depth", "width", "bits", "mean", "high", "")
	for _, b := range buffers {
		width, bits, note := "-", "-", ""
		if b.WidthBits > 0 {
			width, bits = fmt.Sprint(b.WidthBits), withCommas(b.Bits)
		}
		if b.HighWater >= b.Depth {
			note = " full"
		}
		row(b.Name, fmt.Sprint(b.Depth), width, bits, fmt.Sprintf("%.1f", b.Mean), fmt.Sprint(b.HighWater), note)
	}
	fmt.Fprintf(w, "%-48s%*s\n", "On-chip memory of one NIC", bitsWidth, withCommas(total))
}

// faultItems says what became of the injected faults.
func faultItems(f *results.FaultResult) []string {
	if f == nil {
		return nil
	}
	items := []string{withCommas(f.Injected) + " injected", withCommas(f.Corrected) + " corrected", withCommas(f.Detected) + " detected", withCommas(f.Silent) + " silent"}
	if f.DaemonStalls > 0 {
		items = append(items, counted(f.DaemonStalls, "daemon stall"))
	}
	return items
}
