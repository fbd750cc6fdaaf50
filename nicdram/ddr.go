package nicdram

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
)

// ddr is the built-in board.DRAM: channels that are interleaved by line.
type ddr struct {
	channels []*channel
	room     hw.Room
	// blocked is the time from an access's refusal until its direction takes one again.
	blocked   *hw.Serial
	refused   [2]bool // by direction
	lastOffer hw.Time
}

func (m *ddr) init(d *hw.Domain, config *Config) {
	m.blocked = d.NewSerial()
	for i := range config.Channels {
		m.channels = append(m.channels, newChannel(d, config, fmt.Sprintf("nicdram[%d]", i), &m.room))
		m.channels[i].follow(m.channels[:i], config)
	}
}

func (m *ddr) Read(line uint64, done hw.Handler) bool { return m.offer(reading, line, done) }

func (m *ddr) Write(line uint64) bool { return m.offer(writing, line, nil) }

func (m *ddr) OnRoom(h hw.Handler) { m.room.OnRoom(h) }

func (m *ddr) offer(direction int, line uint64, done hw.Handler) bool {
	ch := m.channels[0]
	if n := uint64(len(m.channels)); n > 1 {
		ch, line = m.channels[line%n], line/n
	}
	taken := ch.offer(direction, line, done)
	if m.refused[reading] || m.refused[writing] {
		m.blocked.Book(m.lastOffer, (ch.d.Now() - m.lastOffer).Span())
	}
	m.refused[direction], m.lastOffer = !taken, ch.d.Now()
	return taken
}

// busy returns the utilisation of the busiest channel, or the share of time in which a full queue blocked the cache, if that is more.
// With short queues or many channels, one after another blocks it while the others run dry.
func (m *ddr) busy() float64 {
	var busiest float64
	for _, ch := range m.channels {
		busiest = max(busiest, ch.busy.Utilization)
	}
	if m.blocked != nil {
		busiest = max(busiest, m.blocked.Utilization)
	}
	return busiest
}
