// Package ethernet is the link between a client and a NIC (KV-Direct section 2.3).
package ethernet

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
)

// Config describes the Ethernet link of one NIC, and how operations share its frames.
type Config struct {
	Rate         hw.BitRate   `toml:"rate" range:"1Mbps..100Tbps" doc:"line rate in each direction"`
	Delay        hw.Time      `toml:"delay" range:"1ns..1s" doc:"one way between client and NIC, with the switch and both MACs"`
	Overhead     hw.Bytes     `toml:"overhead" range:"0B..1KiB" doc:"headers, preamble and gap of each frame; a frame takes at least 84 B"`
	FrameSize    hw.Bytes     `toml:"frame_size" range:"128B..64KiB" doc:"largest frame on the wire, with its overhead"`
	Batch        hw.Auto[int] `toml:"batch" range:"1..65536" doc:"operations per packet; auto fills the frame, 1 is no batching"`
	BatchTimeout hw.Time      `toml:"batch_timeout" range:"0ns..1ms" doc:"longest wait for a packet to fill"`
	EchoPuts     bool         `toml:"echo_puts" doc:"the reply to a PUT carries the value as well as the key, like that to a GET"`
	RxBuffer     hw.Bytes     `toml:"rx_buffer" range:"128B..64MiB" doc:"request bytes that may be on their way to the decoder; the client waits for credits beyond it"`
	TxBuffer     hw.Bytes     `toml:"tx_buffer" range:"128B..64MiB" doc:"reply bytes that may await the wire; the decoder pauses beyond it"`
}

// Validate checks the keys against each other.
func (c *Config) Validate() error {
	if c.Overhead+32 > c.FrameSize {
		return errs.BadKey("network.overhead", "%v leaves under 32B of payload in a frame of %v (network.frame_size)", c.Overhead, c.FrameSize)
	}
	return nil
}

// MaxPayload returns the bytes that one frame carries.
func (c *Config) MaxPayload() int { return int(c.FrameSize - c.Overhead) }

// leastFrame is the smallest Ethernet frame, of 64 B, with its preamble and the gap after it. A shorter one is padded.
const leastFrame = 84

// WireBytes returns the link's cost for a packet, which takes as many frames as it needs.
func (c *Config) WireBytes(payload int) int {
	if payload <= c.MaxPayload() {
		return max(payload+int(c.Overhead), leastFrame)
	}
	full := (payload - 1) / c.MaxPayload()
	return full*int(c.FrameSize) + c.WireBytes(payload-full*c.MaxPayload())
}
