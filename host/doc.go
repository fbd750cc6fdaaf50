// Package host models the server behind the root complex: memory with a latency
// distribution (KV-Direct section 2.4), and the daemon that splits and merges
// slabs (sections 3.3.2 and 4).
//
// It leaves out the CPU's caches and the bandwidth of host DRAM, which the
// paper's Table 4 shows to be far from binding.
package host
