package cli

import (
	"fmt"
	"io"

	"github.com/kvdsim/kvdsim/internal/results"
)

// writeSizing prints the size and use of each FIFO, buffer and pool.
func writeSizing(w io.Writer, buffers []results.Buffer) {
	row := func(name, depth, width, bits, mean, high, note string) {
		fmt.Fprintf(w, "%-34s%8s%6s%11s%9s%7s%s\n", name, depth, width, bits, mean, high, note)
	}
	fmt.Fprintln(w)
	row("Buffer", "depth", "width", "bits", "mean", "high", "")
	var total int64
	for _, b := range buffers {
		width, bits, note := "-", "-", ""
		if b.WidthBits > 0 {
			width, bits = fmt.Sprint(b.WidthBits), withCommas(b.Bits)
		}
		if b.HighWater >= b.Depth {
			note = " full"
		}
		row(b.Name, fmt.Sprint(b.Depth), width, bits, fmt.Sprintf("%.1f", b.Mean), fmt.Sprint(b.HighWater), note)
		total += b.Bits
	}
	fmt.Fprintf(w, "%-34s%25s\n", "On-chip memory of one NIC", withCommas(total))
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
