// Package defect lets tests seed design faults into the model.
package defect

import "github.com/kvdsim/kvdsim/hw"

// Set is a set of design faults. Each undoes the fix for one hazard, so that
// a test can show that the hazard is real and that a check catches it. No config
// key sets them.
type Set uint32

// The hazards that the paper is silent on; docs/model.md explains each.
const (
	// SlotByKey picks the station slot by the key's hash, not by its bucket.
	SlotByKey Set = 1 << iota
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
	// UnlockedMove lets cuckoo and hopscotch move a key to a bucket that they have not locked.
	UnlockedMove

	// The rest are slips that an implementation could make, for the protocol checkers to find.

	// ExtraCredit counts on one header credit more than the root complex gave.
	ExtraCredit
	// LostCredit returns one data credit too few in each UpdateFC.
	LostCredit
	// TwinTag starts the pool with one tag in it twice.
	TwinTag
	// LongPayload and LongRead take the largest payload or read for twice what it is.
	LongPayload
	LongRead
	// SplitAnywhere ends completions at half the completion boundary.
	SplitAnywhere
	// CrossPage does not split a transfer at 4 KiB.
	CrossPage
	// EarlyColumn sends a DRAM read or write one cycle too soon after its activate.
	EarlyColumn
	// TwinSlab reads a batch of slabs from the host with one of them twice.
	TwinSlab
	// LostSlab hands the host one slab fewer than the NIC wrote.
	LostSlab
)

// Has reports whether one of the given defects is in the set.
func (s Set) Has(defect Set) bool { return s&defect != 0 }

// Seed puts defects into the blocks that are built on k from now on.
func Seed(k *hw.Kernel, s Set) { *hw.Shared[Set](k) = s }

// Of returns the defects that a block in d is to be built with.
func Of(d *hw.Domain) Set { return *hw.Shared[Set](d.Kernel()) }
