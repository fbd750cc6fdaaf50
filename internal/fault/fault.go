// Package fault injects random errors into a run: DRAM upsets, corrupted TLPs, lost frames and a late daemon.
package fault

import (
	"math"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/random"
)

// Config describes the faults that a run injects.
type Config struct {
	DRAMFlip        float64 `toml:"dram_flip" range:"0..1" doc:"probability that a line of NIC DRAM has had an upset when it is read"`
	DRAMFlipBits    int     `toml:"dram_flip_bits" range:"1..8" doc:"bits of the line that one upset flips"`
	DRAMFlipTarget  string  `toml:"dram_flip_target" oneof:"any,data,check,metadata" doc:"the bits that an upset may hit; metadata is the tag and the dirty bit"`
	TLPCorruption   float64 `toml:"tlp_corruption" range:"0..0.5" doc:"probability that a TLP fails its CRC, and is replayed with all that followed it"`
	DaemonStall     float64 `toml:"daemon_stall" range:"0..1" doc:"probability that the host's slab daemon is held up in one of its passes"`
	DaemonStallTime hw.Time `toml:"daemon_stall_time" range:"0ns..1s" doc:"how long it is held up"`
	FrameLoss       float64 `toml:"frame_loss" range:"0..0.5" doc:"probability that an Ethernet frame is lost, in each direction"`
	ClientTimeout   hw.Time `toml:"client_timeout" range:"0ns..1s" doc:"how long the client waits for a lost operation before it gives up"`
}

// Any reports whether there is a fault to inject.
func (c *Config) Any() bool { return c.DRAMFlip+c.TLPCorruption+c.DaemonStall+c.FrameLoss > 0 }

// Injector injects the faults of one domain, and counts them over the whole run.
// Each kind has its own random stream, so one does not move the others.
type Injector struct {
	// On is false unless Inject was called. A block asks nothing else of an injector that is off.
	On bool
	Config
	// Upsets draws the DRAM's faults.
	Upsets                 random.Stream
	links, daemon, network random.Stream

	DRAM, TLPs, Frames ErrorCounts
	// Replayed is the TLPs sent again, and Stalls the daemon's passes held up.
	Replayed, Stalls int64
}

// ErrorCounts says what became of injected errors.
type ErrorCounts struct {
	Injected int64 `json:"injected"`
	// Corrected errors were undone, Detected ones were noticed and not undone, and Silent ones were missed.
	Corrected int64 `json:"corrected"`
	Detected  int64 `json:"detected"`
	Silent    int64 `json:"silent"`
}

// Add adds other's counts to c.
func (c *ErrorCounts) Add(other ErrorCounts) {
	*c = ErrorCounts{c.Injected + other.Injected, c.Corrected + other.Corrected, c.Detected + other.Detected, c.Silent + other.Silent}
}

// Of returns the injector of a domain.
func Of(d *hw.Domain) *Injector { return hw.Local[Injector](d) }

// Inject gives the domain faults. Call it before the run.
func Inject(d *hw.Domain, c Config, seed uint64) {
	stream := func(kind string) random.Stream { return random.New(seed, d.Name()+" faults "+kind) }
	*Of(d) = Injector{On: true, Config: c, Upsets: stream("dram"), links: stream("pcie"), daemon: stream("daemon"), network: stream("network")}
}

// CorruptsTLP draws whether a transmission fails. The link's replay always mends that.
func (f *Injector) CorruptsTLP() bool {
	if f.links.Float() >= f.TLPCorruption {
		return false
	}
	f.TLPs.Add(ErrorCounts{Injected: 1, Corrected: 1})
	return true
}

// Stall draws how long the daemon is held up in one pass.
func (f *Injector) Stall() hw.Time {
	if f.daemon.Float() >= f.DaemonStall {
		return 0
	}
	f.Stalls++
	return f.DaemonStallTime
}

// LosesPacket draws whether a packet loses any of its frames. The client's timeout always notices that.
func (f *Injector) LosesPacket(frames int) bool {
	if f.network.Float() < math.Pow(1-f.FrameLoss, float64(frames)) {
		return false
	}
	f.Frames.Add(ErrorCounts{Injected: 1, Detected: 1})
	return true
}
