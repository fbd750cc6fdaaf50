// Package pcie models the path from the NIC to host memory (KV-Direct sections
// 2.4 and 4): per link a DMA engine with its tags, both directions of the link
// with flow control and acknowledgements, and a port of the root complex.
//
// [Links] is that path as an hw.Memory, for a block in a domain of your own. [DMA]
// is the same with a host and a simulation around it, for a device that is only callbacks.
//
// It leaves out switches, power states, virtual channels and the
// physical layer's ordered sets, and the links don't contend inside the host.
package pcie
