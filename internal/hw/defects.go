package hw

// Defects is a set of design faults. Each undoes the fix for one hazard, so that
// a test can show that the hazard is real and that a check catches it. No config
// key sets them.
type Defects uint32

// The hazards that the paper is silent on; docs/model.md explains each.
const (
	// SlotByKey picks the station slot by the key's hash, not by its bucket.
	SlotByKey Defects = 1 << iota
	// NoLineLock lets accesses to one cache set overlap.
	NoLineLock
	// AnyLink sends requests over the links in turn, whatever their address.
	AnyLink
	// ReadsPassWrites lets a DMA read leave before an earlier write.
	ReadsPassWrites
	// FreeEarly frees a slab while a read of it is still in flight.
	FreeEarly
	// BlankCache starts NIC DRAM as zeros, not as a copy of host memory.
	BlankCache
)

// Has reports whether one of the given defects is in the set.
func (d Defects) Has(defect Defects) bool { return d&defect != 0 }
