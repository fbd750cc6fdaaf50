package nicdram

import "math/bits"

// controller is what channels share if they have one row command bus, as HBM's
// pseudo-channels do. Otherwise each channel has its own. It collects writes and
// drains them in batches, to save turnarounds of the data bus.
type controller struct {
	channels []*channel
	// commands carries activates, precharges and refreshes. Reads and writes take it
	// too, unless they have a bus of their own, which the data buses keep from binding.
	commands commandBus
	draining bool
}

// steer starts to drain the writes when their queues are three quarters full, and stops at one quarter.
func (c *controller) steer(now cycles) {
	var level, depth int
	for _, ch := range c.channels {
		level, depth = level+ch.queues[writing].level.Level(), depth+ch.queues[writing].level.Depth
	}
	if 4*level >= 3*depth {
		c.draining = true
	} else if 4*level <= depth {
		c.draining = false
	}
	for _, ch := range c.channels {
		direction := reading
		if ch.queues[writing].waiting != 0 && (c.draining || ch.queues[reading].waiting == 0) {
			direction = writing
		}
		if direction != ch.serving {
			ch.turn(direction, now)
		}
	}
}

// turn makes the channel open rows for the other direction from now on.
func (ch *channel) turn(direction int, now cycles) {
	q := &ch.queues[direction]
	ch.serving, ch.winding, q.since = direction, true, now
	for banks := q.waiting; banks != 0; banks &= banks - 1 {
		ch.assess(direction, bits.TrailingZeros64(banks))
	}
}
