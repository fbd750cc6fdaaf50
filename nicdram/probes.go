package nicdram

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/tap"
)

func (ch *channel) tell(command tap.DRAMCommand, b int, row uint64, at hw.Time) {
	ch.probes.DRAM.Tell(tap.DRAMEvent{Channel: ch.number, Rank: b >> ch.bankShift, Bank: b & (1<<ch.bankShift - 1), Command: command, Row: row, At: at})
}

// tellAccess reports the commands of the access that is about to be issued.
func (ch *channel) tellAccess(direction, b int, row uint64, column hw.Time) {
	if open, ready := ch.banks[b].row, ch.queues[direction].ready[b]; open != row {
		if open != closed {
			ch.tell(tap.Precharge, b, open, ready-ch.rp)
		}
		ch.tell(tap.Activate, b, row, max(ready, ch.ranks[b>>ch.bankShift].activateOK))
	}
	ch.tell([...]tap.DRAMCommand{reading: tap.ReadColumn, writing: tap.WriteColumn}[direction], b, row, column)
}

// tellRefresh reports the refresh that rank r has just been given.
func (ch *channel) tellRefresh(r int, precharge hw.Time) {
	ch.tell(tap.PrechargeAll, r<<ch.bankShift, 0, precharge)
	ch.tell(tap.Refresh, r<<ch.bankShift, 0, ch.ranks[r].activateOK-ch.rfc)
}
