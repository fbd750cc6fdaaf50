package core

import (
	"encoding/binary"

	"github.com/kvdsim/kvdsim/hw"
)

// message is a beat on one of the core's ports, with its cycle, or an order to the bench in bench.cpp.txt.
type message struct {
	kind, flags uint8
	count       uint16
	tag         uint32
	cycle       uint64
	address     uint64
	ecc         uint64
	data        [hw.LineSize]byte
}

const messageSize = 96

// The kinds of message.
const (
	// settingsKind resets the core. Its words are the settings, in the order of kv_core's ports.
	settingsKind = iota
	// runKind runs count cycles. address is the cycle from which the wire is idle, and its first two
	// words are the credits that the ports to PCIe and to DRAM get back.
	runKind
	// doneKind ends the answer to a run. Its words count the events.
	doneKind
	// rxKind and txKind have count bytes of a packet.
	rxKind
	txKind
	// dmaKind is a transfer of count bytes, or on the way back line number count of a read.
	dmaKind
	dramKind
	// hostKind has the request in tag, and the class in address.
	hostKind
	// receivedKind says that the core has taken the last beat of a packet.
	receivedKind
	// slabKind has a class above a pointer in address. The table has freed it if isWrite is set, and otherwise taken it.
	slabKind
)

// The flags of a message.
const (
	isLast = 1 << iota
	isWrite
	// Of a run: requests are on their way from the MAC; the transmit buffer is full.
	isPending
	isCongested
	// Of its end: the core is idle; it has refused a packet; the design has called $finish.
	isIdle
	isRefused
	isStopped
)

// The bits of kv_core's events that are counted.
const (
	parsed = iota
	admitted
	forwarded
	retired
	answered
	enteredTable
	leftTable
	accessed
	hit
	missed
	corrected
	detected
	eventKinds
)

var le = binary.LittleEndian

func (m *message) word(i int) uint32 { return le.Uint32(m.data[4*i:]) }

func (m *message) setWords(words ...uint32) {
	for i, word := range words {
		le.PutUint32(m.data[4*i:], word)
	}
}

func (m *message) appendTo(b []byte) []byte {
	b = le.AppendUint32(le.AppendUint16(append(b, m.kind, m.flags), m.count), m.tag)
	b = le.AppendUint64(le.AppendUint64(le.AppendUint64(b, m.cycle), m.address), m.ecc)
	return append(b, m.data[:]...)
}

func (m *message) parse(b *[messageSize]byte) {
	m.kind, m.flags, m.count, m.tag = b[0], b[1], le.Uint16(b[2:]), le.Uint32(b[4:])
	m.cycle, m.address, m.ecc = le.Uint64(b[8:]), le.Uint64(b[16:]), le.Uint64(b[24:])
	copy(m.data[:], b[32:])
}

func flagIf(set bool, flag uint8) uint8 {
	if set {
		return flag
	}
	return 0
}
