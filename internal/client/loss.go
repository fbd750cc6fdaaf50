package client

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/fault"
)

// Replies carry no numbers, so a real client can't tell which of a key's
// operations was lost. The bench looks into the lost packets, to keep its
// reference exact: a lost request never happened, and a lost reply's operation did.

// abandon keeps r's place in the window until the client's timeout.
func (c *client) abandon(r *request) {
	c.d.At(max(c.d.Now(), r.Op.sent+fault.Of(c.d).ClientTimeout), hw.Func(func() {
		c.d.Kernel().Progress()
		c.generator.Done(r.Op.ValueSize)
		m := c.meter
		if m.measuring {
			m.unanswered[r.Op.Kind]++
		}
		m.Count()
		c.requests.Put(r)
		c.generator.Issue()
	}))
}
