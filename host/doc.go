// Package host models the server behind the root complex: memory with a latency
// distribution (KV-Direct section 2.4), on either socket and warm or cold in the
// CPU's cache; the IOMMU; and the daemon that splits and merges slabs (sections 3.3.2 and 4).
//
// It leaves out the bandwidth of host DRAM, which the paper's Table 4 shows to be
// far from binding, and the lines that a device's writes bring into the CPU's cache.
package host
