package core

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// What the core asks of the slab daemon, as in kv_defs.vh.
const (
	expose = iota
	collect
	await
)

// daemon is the core's port to the host's slab daemon.
type daemon struct {
	host    board.Daemon
	memory  hw.Contents
	stocked [slab.Classes]bool
	// held is the slabs that should be on the core's stacks, as a class above a pointer.
	held map[uint64]bool
}

// askDaemon takes a request from the core.
func (b *bridge) askDaemon(m *message) error {
	class, count := int(m.address), int(m.count)
	if class >= slab.Classes || count > b.config.KVProc.SlabBatch || m.tag > await {
		return b.failure("slab", "asked the daemon for request %d on %d slabs of class %d", m.tag, count, class)
	}
	if !b.stocked[class] {
		b.stocked[class] = true
		b.host.Stock(class, 0, nil)
	}
	switch m.tag {
	case expose:
		count = b.host.Expose(class, count)
		b.answer(&message{kind: hostKind, count: uint16(count)}, 0)
		for _, entry := range b.mailbox(class, count) {
			b.held[entry] = true
		}
	case collect:
		for _, entry := range b.mailbox(class, count) {
			if !b.held[entry] {
				return b.failure("slab", "gave the host a slab of %d B that it did not have", slab.Size(class))
			}
			delete(b.held, entry)
		}
		b.host.Collect(class, count)
	case await:
		b.awaited++
		b.host.Await(class, hw.Func(func() {
			b.awaited--
			b.answer(&message{kind: hostKind}, 0)
		}))
	}
	if m.tag != await && count > 0 {
		b.stats.Live.slabs.Transfers++
	}
	return nil
}

// mailbox returns the first entries of a class's mailbox.
func (b *bridge) mailbox(class, count int) []uint64 {
	bytes, entries := make([]byte, count*slab.EntrySize), make([]uint64, count)
	b.memory.Read(b.host.Mailbox(class), bytes)
	for i := range entries {
		entries[i] = uint64(class)<<slab.PointerBits | uint64(le.Uint32(bytes[i*slab.EntrySize:]))
	}
	return entries
}

// noteSlab follows a slab between the stacks and the table.
func (b *bridge) noteSlab(m *message) error {
	freed := m.flags&isWrite != 0
	switch {
	case freed && b.held[m.address]:
		return b.failure("slab", "freed a slab twice")
	case freed:
		b.held[m.address] = true
		b.stats.Live.slabs.Frees++
	case !b.held[m.address]:
		return b.failure("slab", "took a slab that was not free")
	default:
		delete(b.held, m.address)
		b.stats.Live.slabs.Allocations++
	}
	return nil
}

func (b *bridge) EachSlab(visit func(class int, pointer uint32)) {
	for entry := range b.held {
		visit(int(entry>>slab.PointerBits), uint32(entry%(1<<slab.PointerBits)))
	}
}
