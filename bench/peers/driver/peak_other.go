//go:build !unix

package main

import (
	"os"

	"github.com/kvdsim/kvdsim/hw"
)

// peakMemory is unknown without rusage.
func peakMemory(*os.ProcessState) hw.Bytes { return 0 }
