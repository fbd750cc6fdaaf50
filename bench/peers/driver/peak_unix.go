//go:build unix

package main

import (
	"os"
	"runtime"
	"syscall"

	"github.com/kvdsim/kvdsim/hw"
)

// peakMemory returns the largest resident set of a process that has ended.
func peakMemory(state *os.ProcessState) hw.Bytes {
	peak := hw.Bytes(state.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS == "darwin" {
		return peak
	}
	return peak * hw.KiB
}
