package nicdram

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
)

// ddr is the built-in board.DRAM: channels that are interleaved by line.
type ddr struct {
	channels []*channel
	room     hw.Room
}

func (m *ddr) init(d *hw.Domain, config *Config) {
	for i := range config.Channels {
		m.channels = append(m.channels, newChannel(d, config, fmt.Sprintf("nicdram[%d]", i), &m.room))
		m.channels[i].follow(m.channels[:i], config)
	}
}

func (m *ddr) Read(line uint64, done hw.Handler) bool { return m.offer(reading, line, done) }

func (m *ddr) Write(line uint64) bool { return m.offer(writing, line, nil) }

func (m *ddr) OnRoom(h hw.Handler) { m.room.OnRoom(h) }

func (m *ddr) offer(direction int, line uint64, done hw.Handler) bool {
	if n := uint64(len(m.channels)); n > 1 {
		return m.channels[line%n].offer(direction, line/n, done)
	}
	return m.channels[0].offer(direction, line, done)
}

// busy returns the utilisation of the busiest channel.
func (m *ddr) busy() float64 {
	var busiest float64
	for _, ch := range m.channels {
		busiest = max(busiest, ch.busy.Utilization)
	}
	return busiest
}
