// Package kvproc is the KV processor of KV-Direct section 3.3 and Figure 4.
//
// The decoder takes operations from packets, the reservation station orders those
// that depend on each other, the main pipeline walks the hash table with slabs
// from the allocator, and the execution engine forwards values and applies
// functions. Each of those is logic without a clock, to which this package gives time.
//
// The paper's design is one such pipeline, 64 bytes wide, over chained buckets of
// 64 bytes. A Config may have several pipelines, another width, another bucket size,
// and a cuckoo or hopscotch index.
//
// It leaves out the buffers in which long values wait for memory.
package kvproc
