// Package tlp is the transaction-layer packet of PCIe: its sizes, its credits and its header.
package tlp

import "encoding/binary"

// Kind is the type of a TLP, and also its flow-control class.
type Kind uint8

// The kinds of TLP that DMA uses.
const (
	MemWrite   Kind = iota // posted
	MemRead                // non-posted
	Completion             // with data
	Kinds
)

func (k Kind) String() string { return [...]string{"MWr", "MRd", "CplD"}[k] }

// PageSize is the boundary that no request may cross.
const PageSize = 4096

// CreditSize is the payload that one data credit stands for.
const CreditSize = 16

// TLP is a transaction-layer packet.
type TLP struct {
	Kind Kind
	Tag  uint16
	// Addr is the address of the first byte.
	Addr uint64
	// Length is the bytes carried, or asked for by a read.
	Length int
	// ByteCount, in a completion, is the bytes of the read still due, with this TLP's.
	ByteCount int
}

// doubleWords returns the aligned 4-byte words that the TLP's bytes touch.
func (t *TLP) doubleWords() int { return (int(t.Addr%4) + t.Length + 3) >> 2 }

// Payload returns the size of the TLP's data on the wire.
func (t *TLP) Payload() int {
	if t.Kind == MemRead {
		return 0
	}
	return 4 * t.doubleWords()
}

// DataCredits returns the data credits that the TLP takes, beside one header credit.
func (t *TLP) DataCredits() int { return DataCredits(t.Payload()) }

// AppendHeader appends the header as the PCI Express Base Specification lays it
// out. The NIC is device 01:00.0 and the root complex 00:00.0. A request below
// 4 GiB has the three-word form, as the specification demands.
func (t *TLP) AppendHeader(b []byte) []byte {
	const nicID = 0x0100
	words, tag := uint32(t.doubleWords()), uint32(t.Tag)
	first := words%1024 | tag>>9<<23 | tag>>8&1<<19
	be := binary.BigEndian
	if t.Kind == Completion {
		b = be.AppendUint32(b, 0x4a<<24|first)
		b = be.AppendUint32(b, uint32(t.ByteCount)%4096)
		return be.AppendUint32(b, nicID<<16|tag&0xff<<8|uint32(t.Addr)&0x7f)
	}
	if t.Kind == MemWrite {
		first |= 0x40 << 24
	}
	firstEnable := uint32(0xf) << (t.Addr % 4) & 0xf
	lastEnable := uint32(0xf) >> (-(t.Addr + uint64(t.Length)) % 4)
	if words == 1 {
		firstEnable, lastEnable = firstEnable&lastEnable, 0
	}
	second := nicID<<16 | tag&0xff<<8 | lastEnable<<4 | firstEnable
	if t.Addr>>32 == 0 {
		return be.AppendUint32(be.AppendUint32(be.AppendUint32(b, first), second), uint32(t.Addr&^3))
	}
	return be.AppendUint64(be.AppendUint32(be.AppendUint32(b, 0x20<<24|first), second), t.Addr&^3)
}

// DataCredits returns the credits that a payload takes.
func DataCredits(payload int) int { return int(uint(payload+CreditSize-1) / CreditSize) }
