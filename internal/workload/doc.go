// Package workload says which pairs a store starts with and which operations
// follow: synthetic mixes (KV-Direct section 5.2.1), YCSB files and traces.
//
// It deals in key numbers and sizes, and has no clock. AppendKey and AppendValue
// turn numbers into the bytes that travel through the model.
package workload
