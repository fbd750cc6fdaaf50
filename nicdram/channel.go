package nicdram

import (
	"fmt"
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/tap"
)

// channel is the timing of one DDR channel and its controller.
//
// Each bank has a queue per direction. The controller serves the bank whose
// oldest request can reach the data bus first, so it reorders across banks. It
// collects writes and drains them in batches, to save turnarounds of the bus.
//
// There is one event per access, at which its column command is chosen. The
// precharge and activate that it needs are then placed at the earliest legal
// times since it arrived.
type channel struct {
	d *hw.Domain
	timing
	latency             hw.Time
	rowShift, bankShift uint8 // bits of a line's number below its bank, and of a bank's below its rank

	ranks  []rank
	banks  []bank
	queues [2]bankQueues

	busFree          hw.Time
	lastRank, lastTo int
	draining         bool
	refreshDue       hw.Time // of the rank that is next
	next             *hw.Alarm
	nextColumn       hw.Time
	busy             *hw.Serial
	room             *hw.Room
	probes           *tap.Probes
	number           int // for the probes
}

// bankQueues holds the requests of one direction.
type bankQueues struct {
	level   *hw.Gauge
	waiting uint64 // a bit for each bank that has any
	// ready is, per bank, when its oldest request could have its row activated,
	// or its column command if the row is open; hit has a bit for the latter.
	ready  [maxBanks]hw.Time
	hit    uint64
	byBank []reuse.Queue[command]
}

type command struct {
	row     uint64
	arrived hw.Time
	done    hw.Handler
}

func newChannel(d *hw.Domain, c *Config, name string, room *hw.Room) *channel {
	ch := &channel{
		d: d, timing: newTiming(c), latency: c.Latency, room: room, probes: tap.Of(d),
		rowShift: uint8(bits.Len(uint(c.PageSize/hw.LineSize - 1))), bankShift: uint8(bits.Len(uint(c.Banks - 1))),
		ranks: make([]rank, c.Ranks), banks: make([]bank, c.Ranks*c.Banks), busy: d.NewSerial(),
	}
	if defect.Of(d).Has(defect.EarlyColumn) {
		ch.rcd -= c.Clock.Period().Time()
	}
	ch.next = d.NewAlarm(ch.schedule)
	for i := range ch.ranks {
		ch.ranks[i].refreshDue = ch.refi * hw.Time(i+1) / hw.Time(c.Ranks)
	}
	for i := range ch.banks {
		ch.banks[i].row = closed
	}
	const commandBits = 48
	ch.queues[reading].level = d.NewGauge(name+".read_queue", c.ReadQueue, commandBits)
	ch.queues[writing].level = d.NewGauge(name+".write_queue", c.WriteQueue, commandBits+8*hw.LineSize+64)
	for i := range ch.queues {
		ch.queues[i].byBank = make([]reuse.Queue[command], len(ch.banks))
	}
	d.Waits(name, func() string {
		if reads, writes := ch.queues[reading].level.Level(), ch.queues[writing].level.Level(); reads+writes > 0 {
			return fmt.Sprintf("%d reads and %d writes wait for their banks", reads, writes)
		}
		return ""
	})
	return ch
}

// offer queues an access to the channel's nth line, unless the queue is full.
// For a read, done fires with the data. Nothing waits for a write.
func (ch *channel) offer(direction int, line uint64, done hw.Handler) bool {
	q := &ch.queues[direction]
	if q.level.Free() == 0 {
		return ch.room.Refuse()
	}
	q.level.Add(1)
	page := line >> ch.rowShift
	b := int(page) & (len(ch.banks) - 1)
	q.byBank[b].Push(command{page >> bits.TrailingZeros(uint(len(ch.banks))), ch.d.Now(), done})
	if q.waiting&(1<<b) == 0 {
		q.waiting |= 1 << b
		ch.assess(q, b)
	}
	ch.schedule()
	return true
}

// assess works out what a bank's own state allows its oldest request.
func (ch *channel) assess(q *bankQueues, b int) {
	if q.waiting&(1<<b) == 0 {
		return
	}
	head, bank := q.byBank[b].Front(), &ch.banks[b]
	q.hit &^= 1 << b
	switch bank.row {
	case head.row:
		q.hit |= 1 << b
		q.ready[b] = max(head.arrived, bank.columnOK)
	case closed:
		q.ready[b] = head.arrived
	default:
		q.ready[b] = max(head.arrived, bank.prechargeOK) + ch.rp
	}
}

// direction says whether to read or write next.
func (ch *channel) direction() int {
	writes := ch.queues[writing].level
	if 4*writes.Level() >= 3*writes.Depth {
		ch.draining = true
	} else if 4*writes.Level() <= writes.Depth {
		ch.draining = false
	}
	if ch.draining || ch.queues[reading].waiting == 0 {
		return writing
	}
	return reading
}

// busAllows returns the earliest column command to a rank that the data bus has room for.
func (ch *channel) busAllows(r, direction int) hw.Time {
	data := ch.busFree
	if r != ch.lastRank || direction != ch.lastTo {
		data += ch.rtrs
	}
	column := max(data-ch.toData[direction], ch.d.Now())
	if direction == reading {
		column = max(column, ch.ranks[r].readOK)
	}
	return column
}

// choose returns the bank whose column command can go first, and when. Among
// equals it takes the one that has been ready longest.
func (ch *channel) choose(direction int) (best int, column hw.Time) {
	q := &ch.queues[direction]
	column = hw.Never
	for r := range ch.ranks {
		bus, activateOK := ch.busAllows(r, direction), ch.ranks[r].activateOK
		inRank := q.waiting & ch.banksOf(r)
		if b, ready := q.earliest(inRank &^ q.hit); ready != hw.Never {
			if at := max(max(ready, activateOK)+ch.rcd, bus); at < column {
				best, column = b, at
			}
		}
		if b, ready := q.earliest(inRank & q.hit); max(ready, bus) <= column && ready != hw.Never {
			best, column = b, max(ready, bus)
		}
	}
	return best, column
}

// banksOf returns a bit for each bank of a rank.
func (ch *channel) banksOf(rank int) uint64 {
	perRank := 1 << ch.bankShift
	return (1<<perRank - 1) << (rank * perRank)
}

// earliest returns the bank in a set that is ready first.
func (q *bankQueues) earliest(banks uint64) (b int, ready hw.Time) {
	if banks == 0 {
		return 0, hw.Never
	}
	// Times count from that of one bank, so that a bank's number fits beneath them and min needs no branch.
	base, least := q.ready[bits.TrailingZeros64(banks)%maxBanks], hw.Never
	for ; banks != 0; banks &= banks - 1 {
		b := bits.TrailingZeros64(banks) % maxBanks
		least = min(least, (q.ready[b]-base)*maxBanks+hw.Time(b))
	}
	return int(least & (maxBanks - 1)), base + least>>6
}

// schedule issues one access, or waits until the last one's column command is over.
func (ch *channel) schedule() {
	if ch.nextColumn > ch.d.Now() {
		ch.next.Set(ch.nextColumn)
		return
	}
	direction := ch.direction()
	q := &ch.queues[direction]
	if q.waiting == 0 {
		return
	}
	if ch.d.Now() >= ch.refreshDue {
		ch.refresh()
	}
	b, column := ch.choose(direction)
	head, bank, r := q.byBank[b].Pop(), &ch.banks[b], b>>ch.bankShift
	rank := &ch.ranks[r]
	if ch.probes.DRAM != nil {
		ch.tellAccess(direction, b, head.row, column)
	}
	if bank.row != head.row {
		activate := max(q.ready[b], rank.activateOK)
		rank.activate(activate, &ch.timing)
		bank.row, bank.columnOK, bank.prechargeOK = head.row, activate+ch.rcd, activate+ch.ras
	}
	end := column + ch.toData[direction] + ch.burst
	if direction == reading {
		bank.prechargeOK = max(bank.prechargeOK, column+ch.rtp)
		ch.d.At(end+ch.latency, head.done)
	} else {
		bank.prechargeOK, rank.readOK = max(bank.prechargeOK, end+ch.wr), end+ch.wtr
	}

	// The channel counts as busy from when an idle one would have started this data.
	from := max(ch.busFree, min(head.arrived+ch.rp+ch.rcd+ch.toData[direction], end-ch.burst))
	ch.busy.Book(from, (end - from).Span())
	ch.busFree, ch.lastRank, ch.lastTo, ch.nextColumn = end, r, direction, column+ch.burst

	if q.byBank[b].Len() == 0 {
		q.waiting &^= 1 << b
	}
	ch.assess(&ch.queues[reading], b)
	ch.assess(&ch.queues[writing], b)
	q.level.Sub(1)
	ch.room.Offer(ch.d)
	if ch.queues[reading].waiting|ch.queues[writing].waiting != 0 {
		ch.next.Set(ch.nextColumn)
	}
}

// refresh closes and refreshes each rank that is due. Refreshes that fell in
// idle time cost no events: only the last can still be in the way.
func (ch *channel) refresh() {
	now := ch.d.Now()
	ch.refreshDue = hw.Never
	for r := range ch.ranks {
		rank := &ch.ranks[r]
		if rank.refreshDue <= now {
			rank.refreshDue += (now - rank.refreshDue) / ch.refi * ch.refi
			start := rank.refreshDue
			for b := r << ch.bankShift; b < (r+1)<<ch.bankShift; b++ {
				start = max(start, ch.banks[b].prechargeOK)
				ch.banks[b].row = closed
				ch.assess(&ch.queues[reading], b)
				ch.assess(&ch.queues[writing], b)
			}
			rank.activateOK = max(rank.activateOK, start+ch.rp) + ch.rfc
			rank.refreshDue += ch.refi
			ch.tellRefresh(r, start)
		}
		ch.refreshDue = min(ch.refreshDue, rank.refreshDue)
	}
}
