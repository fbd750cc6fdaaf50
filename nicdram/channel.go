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
//
// An access leaves the queue when its row is activated, but that time is known only at its column
// command. So a few wait behind a full queue, and each then gets its place as of that activate.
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

	// opening is how many accesses may be between their activate and their column command.
	opening int

	serving int // the direction
	// winding is set while the other direction may have rows that were opened before the turn.
	winding bool

	busFree          cycles
	lastRank, lastTo int
	refreshDue       cycles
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
	if !ch.halves { // the second burst keeps a line's place
		ch.opening = min(int(ch.rcd/ch.burst)+2, c.Ranks*c.Banks)
	}
	if defect.Of(d).Has(defect.EarlyColumn) {
		ch.rcd--
	}
	ch.controller = &controller{channels: []*channel{ch}}
	ch.next = d.NewAlarm(ch.schedule)
	ch.refreshDue = ch.refi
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
	full := q.level.Free() == 0
	if full && q.behind.Len() >= ch.opening {
		return ch.room.Refuse()
	}
	now := ch.cyclesOf(ch.d.Now())
	if full {
		q.behind.Push(offered{line, now, done})
		return true
	}
	ch.enqueue(direction, offered{line, now, done})
	ch.controller.steer(now)
	ch.schedule()
	return true
}

func (ch *channel) enqueue(direction int, o offered) {
	q, page := &ch.queues[direction], o.line>>ch.rowShift
	q.level.Add(1)
	b := int(page) & (len(ch.banks) - 1)
	q.byBank[b].Push(access{row: page >> bits.TrailingZeros(uint(len(ch.banks))), arrived: o.at, done: o.done})
	if q.waiting&(1<<b) == 0 {
		q.waiting |= 1 << b
		ch.assess(direction, b)
	}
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
	left := next.column // when it leaves the queue
	if ch.banks[b].row != a.row {
		ch.open(b, a.row, next.ready)
		left = ch.banks[b].columnOK - ch.rcd
	}
	if oneBurst || q.halfDone&(1<<b) != 0 {
		length /= 2
		q.halfDone ^= 1 << b
	}
	end := ch.transfer(direction, b, a, max(next.column, ch.banks[b].columnOK), length)
	if q.halfDone&(1<<b) == 0 {
		ch.finish(direction, b, end)
		ch.admit(direction, left)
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

// admit gives the place in the queue that became free at the given time to the oldest access behind it.
func (ch *channel) admit(direction int, free cycles) {
	if q := &ch.queues[direction]; q.behind.Len() > 0 {
		o := q.behind.Pop()
		o.at = max(o.at, free)
		ch.enqueue(direction, o)
	}
}
