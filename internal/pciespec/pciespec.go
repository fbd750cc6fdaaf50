// Package pciespec holds the numbers that PCI Express fixes, for the model and its design rules.
// They are from pcie-model (Neugebauer et al.), cocotbext-pcie and FPGA vendors' controller guides.
package pciespec

import "github.com/kvdsim/kvdsim/hw"

// The bytes that a TLP takes on the wire beside its payload: 8 of framing, sequence number and CRC, and its header.
const (
	RequestOverhead    hw.Bytes = 24 // with a 64-bit address
	CompletionOverhead hw.Bytes = 20
)

// Tags of eight bits run from 0. A requester that uses ten may not leave both upper bits zero.
const (
	EightBitTags = 256
	TenBitTags   = 1024 - EightBitTags
)

// FirstTag returns the lowest tag of a requester that uses so many.
func FirstTag(tags int) int {
	if tags <= EightBitTags {
		return 0
	}
	return min(EightBitTags, 1024-tags)
}

// MostCredits returns the most header and data credits of one class that a receiver can
// advertise. From Gen4 on, scaled flow control multiplies them by up to 16.
func MostCredits(gen int) (headers, data int) {
	const plainHeaders, plainData, largestScale = 127, 2047, 16
	if gen >= 4 {
		return largestScale * plainHeaders, largestScale * plainData
	}
	return plainHeaders, plainData
}

// AckInterval returns the longest that a receiver may collect acknowledgements and credits.
// It is the time of a few largest TLPs and a fixed delay, in whole symbol times.
func AckInterval(gen, lanes int, maxPayload hw.Bytes) hw.Time {
	const tlpOverhead = 28
	symbol := 8 * hw.Nanosecond >> gen
	delay := [...]int{1: 19, 2: 70, 3: 115, 4: 115, 5: 115}[gen]
	return hw.Time((int(maxPayload)+tlpOverhead)*ackFactorTenths(lanes, maxPayload)/(10*lanes)+delay) * symbol
}

// ackFactorTenths returns how many largest TLPs may pass between two Acks, in tenths.
func ackFactorTenths(lanes int, maxPayload hw.Bytes) int {
	switch {
	case maxPayload >= 512 && lanes == 16:
		return 20
	case maxPayload >= 512:
		return 10
	case lanes == 16:
		return 30
	case lanes == 8:
		return 25
	}
	return 14
}
