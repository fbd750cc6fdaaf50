package peers

import (
	"context"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/nicdram"
)

// linesPerChannel is so many that random accesses all but never find their row open.
const linesPerChannel = 1 << 26

// noHost stands behind a cache that is never used.
type noHost struct{ hw.Room }

func (*noHost) Submit(*hw.Request) bool { return false }

// onChannels simulates the DDR channels of a config alone, with the load that start gives them.
func onChannels(ctx context.Context, c *experiment.Config, start func(*hw.Domain, board.DRAM)) error {
	k := hw.NewKernel()
	d := k.NewDomain("DRAM", hw.Timing{Resolution: hw.Nanosecond, Lookahead: hw.Second})
	config := c.NICDRAM
	config.Size = hw.MiB // it sizes only the cache
	dispatcher, err := nicdram.New(d, config, nicdram.Store{Size: config.Size, Path: &noHost{}, Contents: &mem.Storage{}})
	if err != nil {
		return err
	}
	defer dispatcher.Free()
	start(d, board.Of(d).Channels)
	return k.Run(ctx)
}

// traffic is a pattern of accesses.
type traffic struct {
	writes     float64 // their share
	sequential bool
}

// stream is the accesses of one channel.
type stream struct {
	traffic
	rng   random.Stream
	line  uint64
	write bool
}

func (s *stream) advance() {
	s.line, s.write = s.line+1, s.rng.Float() < s.writes
	if !s.sequential {
		s.line = s.rng.Below(linesPerChannel)
	}
}

// rate returns the million lines a second that the channels take, over some twenty refresh periods.
func (t traffic) rate(ctx context.Context, c *experiment.Config) (float64, error) {
	const warmUp, measured = 4 * hw.Microsecond, 156 * hw.Microsecond
	taken, channels, nobody := 0, uint64(c.NICDRAM.Channels), hw.Func(func() {})
	err := onChannels(ctx, c, func(d *hw.Domain, dram board.DRAM) {
		streams := make([]stream, channels)
		for i := range streams {
			streams[i] = stream{traffic: t, rng: random.New(c.Seed+uint64(i), "dram")}
		}
		offer := func(channel uint64) bool {
			line := streams[channel].line*channels + channel
			if streams[channel].write {
				return dram.Write(line)
			}
			return dram.Read(line, nobody)
		}
		feed := hw.Func(func() {
			for channel := range channels {
				for d.Now() < warmUp+measured && offer(channel) {
					streams[channel].advance()
					if d.Now() >= warmUp {
						taken++
					}
				}
			}
		})
		dram.OnRoom(feed)
		d.At(0, feed)
	})
	return float64(taken) / measured.Micros(), err
}

// unloadedLatency returns the mean nanoseconds of random reads that come one at a time.
func unloadedLatency(ctx context.Context, c *experiment.Config) (float64, error) {
	const reads, pause = 4000, 100 * hw.Nanosecond
	var total hw.Time
	err := onChannels(ctx, c, func(d *hw.Domain, dram board.DRAM) {
		rng, left := random.New(c.Seed, "dram"), reads
		var read hw.Func
		read = func() {
			began := d.Now()
			dram.Read(rng.Below(linesPerChannel)*uint64(c.NICDRAM.Channels), hw.Func(func() {
				total, left = total+d.Now()-began, left-1
				if left > 0 {
					d.After(pause, read)
				}
			}))
		}
		d.At(0, read)
	})
	return 1000 * total.Micros() / reads, err
}
