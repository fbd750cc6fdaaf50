package nicdram

import "github.com/kvdsim/kvdsim/internal/tap"

// open precharges a bank if it must, and activates a row. The bank's own state allows that activate at ready.
func (ch *channel) open(b int, row uint64, ready cycles) {
	bank := &ch.banks[b]
	rank := &ch.ranks[bank.group.rank]
	if bank.row != closed {
		precharge := ch.controller.commands.book(ready-ch.rp, 1)
		ch.tell(tap.Precharge, b, bank.row, precharge)
		ready = precharge + ch.rp
	}
	activate := ch.controller.commands.book(max(ready, rank.activateOK, bank.group.activateOK), ch.command)
	ch.tell(tap.Activate, b, row, activate)
	rank.activate(activate, &ch.timing)
	bank.group.activateOK = activate + ch.rrdL
	bank.row, bank.columnOK, bank.prechargeOK = row, activate+ch.rcd, activate+ch.ras
}

// transfer gives the column command for an access to an open row, at column or as soon after as the command bus is free.
// It returns when the data, of the given length, ends.
func (ch *channel) transfer(direction, b int, a access, column, length cycles) (end cycles) {
	if !ch.columnsApart {
		column = ch.controller.commands.book(column, ch.command)
	}
	bank := &ch.banks[b]
	g, end := bank.group, column+ch.toData[direction]+length
	if ch.probes.DRAM != nil {
		ch.tellColumn(direction, b, column, length)
	}
	g.columnOK[direction] = column + ch.ccdL[direction]
	if direction == reading {
		bank.prechargeOK = max(bank.prechargeOK, column+ch.rtp)
	} else {
		bank.prechargeOK = max(bank.prechargeOK, end+ch.wr)
		ch.ranks[g.rank].readOK = end + ch.wtr
		g.columnOK[reading] = max(g.columnOK[reading], end+ch.wtrL)
	}

	// The channel counts as busy from when an idle one would have started this data.
	from := max(ch.busFree, min(a.arrived+ch.rp+ch.rcd+ch.toData[direction], end-length))
	ch.busy.Book(ch.timeOf(from), ch.timeOf(end-from).Span())
	ch.busFree, ch.lastRank, ch.lastTo, ch.nextColumn = end, g.rank, direction, ch.timeOf(column+length)
	return end
}

// refresh closes and refreshes all ranks together. Taking turns would cost more, since the accesses to a
// rank that is away fill the queue. Refreshes that fell in idle time cost no events: only the last can still be in the way.
func (ch *channel) refresh(now cycles) {
	ch.refreshDue += (now - ch.refreshDue) / ch.refi * ch.refi
	for r := range ch.ranks {
		ch.refreshRank(r)
	}
	ch.refreshDue += ch.refi
}

func (ch *channel) refreshRank(r int) {
	rank, first := &ch.ranks[r], r<<ch.bankShift
	start := ch.refreshDue
	for b := first; b < first+1<<ch.bankShift; b++ {
		start = max(start, ch.banks[b].prechargeOK)
		ch.banks[b].row = closed
		ch.assess(reading, b)
		ch.assess(writing, b)
	}
	precharge := ch.controller.commands.book(start, 1)
	ch.tell(tap.PrechargeAll, first, 0, precharge)
	refresh := ch.controller.commands.book(max(rank.activateOK, precharge+ch.rp), 1)
	ch.tell(tap.Refresh, first, 0, refresh)
	rank.activateOK = refresh + ch.rfc
}
