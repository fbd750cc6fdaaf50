package pcie

import (
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/keys"
	"github.com/kvdsim/kvdsim/pcie/internal/tlp"
)

// Config describes the PCIe links of one NIC, and the DMA engine in front of each.
type Config struct {
	Gen   int `toml:"gen" range:"1..5" doc:"PCIe generation"`
	Lanes int `toml:"lanes" oneof:"1,2,4,8,16" doc:"lanes per link"`
	Links int `toml:"links" range:"1..32" doc:"links per NIC"`
	Tags  int `toml:"tags" range:"1..1024" doc:"reads per link that may await their completion"`

	PostedHeaderCredits     int          `toml:"posted_header_credits" range:"1..4096" doc:"writes that the root complex has room for"`
	PostedDataCredits       int          `toml:"posted_data_credits" range:"1..65536" doc:"write payload that it has room for, in units of 16 B"`
	NonpostedHeaderCredits  int          `toml:"nonposted_header_credits" range:"1..4096" doc:"read requests that it has room for"`
	CompletionHeaderCredits hw.Auto[int] `toml:"completion_header_credits" range:"1..1048576" doc:"completions that the NIC has room for; a read reserves one for each completion boundary; auto is enough for every tag"`
	CompletionDataCredits   hw.Auto[int] `toml:"completion_data_credits" range:"1..1048576" doc:"their payload, in units of 16 B; auto is enough for every tag"`

	MaxPayload         hw.Bytes          `toml:"max_payload" range:"128B..4KiB" doc:"largest payload of a write or completion"`
	MaxReadRequest     hw.Bytes          `toml:"max_read_request" range:"128B..4KiB" doc:"most that one read request asks for"`
	CompletionBoundary hw.Bytes          `toml:"completion_boundary" oneof:"64B,128B" doc:"a completion is split only at multiples of this address"`
	CompletionSplits   float64           `toml:"completion_splits" range:"0..1" doc:"share of those addresses at which the root complex ends a completion that could go on"`
	TLPOverhead        hw.Auto[hw.Bytes] `toml:"tlp_overhead" range:"16B..256B" doc:"header, framing and CRC of each TLP; auto is 24 B for a request and 20 B for a completion"`
	LinkDelay          hw.Time           `toml:"link_delay" range:"0ns..1ms" doc:"one way between the NIC's PCIe core and the root complex"`
	DLLPInterval       hw.Auto[hw.Time]  `toml:"dllp_interval" range:"0ns..100us" doc:"how long a receiver collects acknowledgements and credits before it sends them; auto is the most that the link allows"`

	DMAWidth    hw.Bytes `toml:"dma_width" range:"4B..4KiB" doc:"bytes that the DMA engine's datapath moves per cycle"`
	DMAClock    hw.Freq  `toml:"dma_clock" range:"1MHz..100GHz" doc:"clock of the engine's datapath"`
	WriteCycles float64  `toml:"write_cycles" range:"0..1000" doc:"engine cycles per write TLP, beside those for its payload"`
	ReadCycles  float64  `toml:"read_cycles" range:"0..1000" doc:"engine cycles per read request"`
	DMALatency  hw.Time  `toml:"dma_latency" range:"0ns..1ms" doc:"the engine's pipeline, from a completion's arrival to its data's delivery"`
	TagRelease  hw.Time  `toml:"tag_release" range:"0ns..1ms" doc:"from a read's delivery until its tag can be used again"`
	ReadQueue   int      `toml:"read_queue" range:"1..65536" doc:"reads per link that may await a tag"`
	WriteQueue  int      `toml:"write_queue" range:"1..65536" doc:"writes per link that may await the engine"`
}

// Validate checks each key's range, and the keys against each other.
func (c *Config) Validate() error {
	if err := keys.Check("pcie", c); err != nil {
		return err
	}
	if bits.OnesCount64(uint64(c.MaxPayload)) != 1 {
		return errs.BadKey("pcie.max_payload", "%v is not a power of two", c.MaxPayload)
	}
	if bits.OnesCount64(uint64(c.MaxReadRequest)) != 1 {
		return errs.BadKey("pcie.max_read_request", "%v is not a power of two", c.MaxReadRequest)
	}
	const tooFew = "%d can never pass a TLP of pcie.max_payload (%v), which needs %d"
	need := tlp.DataCredits(int(c.MaxPayload))
	if c.PostedDataCredits < need {
		return errs.BadKey("pcie.posted_data_credits", tooFew, c.PostedDataCredits, c.MaxPayload, need)
	}
	if have := c.CompletionDataCredits.Or(need); have < need {
		return errs.BadKey("pcie.completion_data_credits", tooFew, have, c.MaxPayload, need)
	}
	return nil
}

// LinkRate returns the rate of one link in one direction, after line coding:
// 8b/10b up to Gen2, 128b/130b from Gen3. It is 0 if there is no such link.
func (c *Config) LinkRate() hw.BitRate {
	perLane := [...]float64{1: 2.5e9 * 8 / 10, 2: 5e9 * 8 / 10, 3: 8e9 * 128 / 130, 4: 16e9 * 128 / 130, 5: 32e9 * 128 / 130}
	if c.Gen < 1 || c.Gen >= len(perLane) || c.Lanes < 1 {
		return 0
	}
	return hw.BitRate(perLane[c.Gen] * float64(c.Lanes))
}

// CompletionCredits returns the NIC's room for completions. By default a read
// of the largest size on every tag fits, however it is split. Without a completion boundary there is none.
func (c *Config) CompletionCredits() (headers, data int) {
	if c.CompletionBoundary <= 0 {
		return 0, 0
	}
	most := c.largestRead()
	headers, data = c.Tags*most.headers, c.Tags*most.data
	return c.CompletionHeaderCredits.Or(headers), c.CompletionDataCredits.Or(max(data, tlp.DataCredits(int(c.MaxPayload))))
}
