package core

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// dram is the core's port to the DRAM controller. Contents change in the order of the commands,
// as when a controller answers a read from its write queue.
type dram struct {
	cells   board.Cells
	sets    uint64
	credits uint32
	// reads and writes wait for room in the controller's queues, each with its credit.
	reads  reuse.Queue[*cellRead]
	writes reuse.Queue[uint64]
	pool   reuse.Pool[cellRead]
	// upset, if set, may flip bits of a line on its way to the core.
	upset func(data *[hw.LineSize]byte, ecc *uint64)
}

type cellRead struct {
	b *bridge
	message
}

func (b *bridge) initDRAM(parts *board.Board) {
	b.dram = dram{cells: parts.Cells, sets: parts.Cache.Sets, credits: b.portCredits()}
	b.cells.OnRoom(hw.Func(b.submitCommands))
}

// accessDRAM takes a command from the core.
func (b *bridge) accessDRAM(m *message) error {
	if m.address >= b.sets {
		return b.failure("access", "asked for line %d of a DRAM that has %d", m.address, b.sets)
	}
	data, ecc := b.cells.At(m.address)
	if m.flags&isWrite != 0 {
		*data, *ecc = m.data, m.ecc
		b.writes.Push(m.address)
	} else {
		r := b.pool.Get()
		*r = cellRead{b, message{kind: dramKind, tag: m.tag, address: m.address, ecc: *ecc, data: *data}}
		b.reads.Push(r)
		b.awaited++
	}
	b.submitCommands()
	return nil
}

func (b *bridge) submitCommands() {
	for b.writes.Len() > 0 && b.cells.Write(b.writes.Front()) {
		b.writes.Pop()
		b.dram.credits++
	}
	for b.reads.Len() > 0 && b.cells.Read(b.reads.Front().address, b.reads.Front()) {
		b.reads.Pop()
		b.dram.credits++
	}
}

// Fire ends the read.
func (r *cellRead) Fire() {
	b := r.b
	if b.upset != nil {
		b.upset(&r.data, &r.ecc)
	}
	b.answer(&r.message, b.lead)
	b.awaited--
	b.pool.Put(r)
}
