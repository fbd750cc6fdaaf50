package nicdram

import "github.com/kvdsim/kvdsim/internal/tap"

func (ch *channel) tell(command tap.DRAMCommand, b int, row uint64, at cycles) {
	if ch.probes.DRAM != nil {
		ch.probes.DRAM.Tell(ch.event(command, b, row, at))
	}
}

func (ch *channel) tellColumn(direction, b int, at, length cycles) {
	e := ch.event([...]tap.DRAMCommand{reading: tap.ReadColumn, writing: tap.WriteColumn}[direction], b, ch.banks[b].row, at)
	e.Half = length < ch.burst
	ch.probes.DRAM.Tell(e)
}

func (ch *channel) event(command tap.DRAMCommand, b int, row uint64, at cycles) tap.DRAMEvent {
	return tap.DRAMEvent{Channel: ch.number, Rank: b >> ch.bankShift, Bank: b & (1<<ch.bankShift - 1), Command: command, Row: row, At: ch.timeOf(at)}
}
