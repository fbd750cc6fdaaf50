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
// There is one event per access, at which its column command is chosen. The
// precharge and activate that it needs are then placed at the earliest legal
// times since it arrived.
type channel struct {
	d *hw.Domain
	timing
	latency             hw.Time
	rowShift, bankShift uint8 // bits of a line's number below its bank, and of a bank's below its rank

	ranks  []rank
	groups []group
	banks  []bank
	queues [2]bankQueues

	controller   *controller
	columnsApart bool // reads and writes have a command bus of their own
	halves       bool // a line is two bursts

	serving int // the direction
	// winding is set while the other direction may have rows that were opened before the turn.
	winding bool

	busFree          cycles
	lastRank, lastTo int
	refreshDue       cycles // of the rank that is next
	next             *hw.Alarm
	nextColumn       hw.Time
	busy             *hw.Serial
	room             *hw.Room
	probes           *tap.Probes
	number           int // for the probes
}

func newChannel(d *hw.Domain, c *Config, name string, room *hw.Room) *channel {
	ch := &channel{
		d: d, timing: newTiming(c), latency: c.Latency, room: room, probes: tap.Of(d), busy: d.NewSerial(),
		rowShift: uint8(bits.Len(uint(c.PageSize/hw.LineSize - 1))), bankShift: uint8(bits.Len(uint(c.Banks - 1))),
		columnsApart: c.RowBusChannels > 0, halves: c.Burst < hw.LineSize && c.Burst >= 2*c.BusWidth,
	}
	if defect.Of(d).Has(defect.EarlyColumn) {
		ch.rcd--
	}
	ch.controller = &controller{channels: []*channel{ch}}
	ch.next = d.NewAlarm(ch.schedule)
	ch.initBanks(c)
	const commandBits = 48
	ch.queues[reading].level = d.NewGauge(name+".read_queue", c.ReadQueue, commandBits)
	ch.queues[writing].level = d.NewGauge(name+".write_queue", c.WriteQueue, commandBits+8*hw.LineSize+64)
	for i := range ch.queues {
		ch.queues[i].byBank = make([]reuse.Queue[access], len(ch.banks))
	}
	d.Waits(name, func() string {
		if reads, writes := ch.queues[reading].level.Level(), ch.queues[writing].level.Level(); reads+writes > 0 {
			return fmt.Sprintf("%d reads and %d writes wait for their banks", reads, writes)
		}
		return ""
	})
	return ch
}

// follow numbers the channel after the others, and joins the last one's controller if that has room.
func (ch *channel) follow(others []*channel, c *Config) {
	ch.number = len(others)
	if ch.columnsApart && ch.number%c.RowBusChannels > 0 {
		ch.controller = others[ch.number-1].controller
		ch.controller.channels = append(ch.controller.channels, ch)
	}
}

// initBanks puts neighbouring banks, and so neighbouring pages, in different groups.
func (ch *channel) initBanks(c *Config) {
	groups := min(c.BankGroups, c.Banks)
	ch.ranks, ch.groups, ch.banks = make([]rank, c.Ranks), make([]group, c.Ranks*groups), make([]bank, c.Ranks*c.Banks)
	for r := range ch.ranks {
		ch.ranks[r].refreshDue = ch.refi * cycles(r+1) / cycles(c.Ranks)
	}
	for b := range ch.banks {
		r := b / c.Banks
		g := &ch.groups[r*groups+b%groups]
		g.rank, g.banks = r, g.banks|1<<b
		ch.banks[b] = bank{row: closed, group: g}
	}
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
	now := ch.cyclesOf(ch.d.Now())
	q.byBank[b].Push(access{row: page >> bits.TrailingZeros(uint(len(ch.banks))), arrived: now, done: done})
	if q.waiting&(1<<b) == 0 {
		q.waiting |= 1 << b
		ch.assess(direction, b)
	}
	ch.controller.steer(now)
	ch.schedule()
	return true
}

// schedule issues one access, or waits until the last one's column command is over.
func (ch *channel) schedule() {
	if ch.nextColumn > ch.d.Now() {
		ch.next.Set(ch.nextColumn)
		return
	}
	if ch.queues[reading].waiting|ch.queues[writing].waiting == 0 {
		return
	}
	now := ch.cyclesOf(ch.d.Now())
	if now >= ch.refreshDue {
		ch.refresh(now)
	}
	if begun, ok := ch.chooseBegun(now); ok {
		ch.issue(1-ch.serving, begun, ch.halves)
	} else {
		ch.issue(ch.serving, ch.choose(now), false)
	}
	ch.controller.steer(now)
	if ch.queues[reading].waiting|ch.queues[writing].waiting != 0 {
		ch.next.Set(ch.nextColumn)
	}
}

// issue gives the commands for a bank's oldest access, or for just its next burst.
func (ch *channel) issue(direction int, next choice, oneBurst bool) {
	q, b := &ch.queues[direction], next.bank
	a, length := q.byBank[b].Front(), ch.burst
	if ch.banks[b].row != a.row {
		ch.open(b, a.row, next.ready)
	}
	if oneBurst || q.halfDone&(1<<b) != 0 {
		length /= 2
		q.halfDone ^= 1 << b
	}
	end := ch.transfer(direction, b, a, max(next.column, ch.banks[b].columnOK), length)
	if q.halfDone&(1<<b) == 0 {
		ch.finish(direction, b, end)
	}
	ch.assess(reading, b)
	ch.assess(writing, b)
}

// finish takes a bank's oldest access out of the queue. Its data ends at the given time.
func (ch *channel) finish(direction, b int, end cycles) {
	q := &ch.queues[direction]
	if a := q.byBank[b].Pop(); direction == reading {
		ch.d.At(ch.timeOf(end)+ch.latency, a.done)
	}
	if q.byBank[b].Len() == 0 {
		q.waiting &^= 1 << b
	}
	q.level.Sub(1)
	ch.room.Offer(ch.d)
}
