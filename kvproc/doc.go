// Package kvproc is the KV processor of KV-Direct section 3.3 and Figure 4.
//
// The decoder takes operations from packets, the reservation station orders those
// that depend on each other, the main pipeline walks the hash table with slabs
// from the allocator, and the execution engine forwards values and applies
// functions. Each of those is logic without a clock, to which this package gives time.
//
// It leaves out the width of the datapath: decoding and forwarding take one
// cycle whatever the size of the pair.
package kvproc
