// Command kvdsim simulates the KV-Direct NIC, and racks of key-value servers.
package main

import (
	"os"

	"github.com/kvdsim/kvdsim/internal/cli"
)

// version is set by a release build, with -ldflags "-X main.version=v1.2.3".
var version string

func main() { os.Exit(cli.Main(version, os.Args[1:])) }
