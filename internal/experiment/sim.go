package experiment

import "github.com/kvdsim/kvdsim/hw"

// Sim says what is simulated, and for how long.
type Sim struct {
	Target      string         `toml:"target" oneof:"server,dma,memory,network,table,rack" doc:"the whole server; PCIe alone; 64 B accesses through the dispatcher; the network path in loopback; the hash table without timing; or a rack"`
	Scale       hw.Auto[int64] `toml:"scale" range:"1..1048576" doc:"memories and key count are divided by this; auto is 256 for a workload that fills the store, and 1 where the keys are named"`
	Ops         hw.Auto[int64] `toml:"ops" range:"1..1000000000" doc:"operations measured; auto is a whole trace, or else 1000000"`
	Precision   Precision      `toml:"precision" doc:"stop before sim.ops once the throughput is known this well, at 95% confidence, as 1%; or none"`
	Measure     string         `toml:"measure" oneof:"auto,steady,whole" doc:"steady starts after a warm-up and ends before the drain; whole runs from the first request to the last reply; auto is whole for a trace"`
	MemoryLimit hw.Bytes       `toml:"memory_limit" range:"64MiB..16TiB" doc:"a run that would need more of this machine's memory is refused"`
}

// Server describes the machine that holds the NICs.
type Server struct {
	NICs int `toml:"nics" range:"1..256" doc:"each has its own links, DRAM, Ethernet port and share of the keys"`
}
