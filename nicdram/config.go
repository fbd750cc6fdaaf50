package nicdram

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/keys"
)

// Config describes the DRAM on one NIC, and its use as a cache.
type Config struct {
	Size            hw.Bytes         `toml:"size" range:"0B..1TiB" doc:"capacity over all channels; 0 is none"`
	Channels        int              `toml:"channels" range:"1..64" doc:"independent channels, interleaved by line"`
	DispatchRatio   hw.Auto[float64] `toml:"dispatch_ratio" range:"0..1" doc:"share of lines that may be cached; 0 is PCIe only, 1 a plain cache"`
	PendingLines    int              `toml:"pending_lines" range:"1..65536" doc:"line accesses that the cache may have in progress"`
	ProtectMetadata bool             `toml:"protect_metadata" doc:"let the Hamming codes cover the tag and dirty bits too"`

	Ways          int    `toml:"ways" oneof:"1,2,4,8" doc:"lines per set of the cache; 1 is direct-mapped"`
	Tags          string `toml:"tags" oneof:"ecc,chip" doc:"where a line's tag, dirty bit and policy state are: in its spare ECC bits, so that an access reads every way of its set, or in on-chip memory"`
	Policy        string `toml:"policy" oneof:"lru,random,frequency" plugin:"yes" doc:"which missed lines the cache admits, and which they replace; a plug-in may add more"`
	WriteAllocate bool   `toml:"write_allocate" doc:"a built-in policy treats a write miss like a read miss; otherwise it goes around the cache"`
	CounterBits   int    `toml:"counter_bits" range:"1..8" doc:"width of each line's counter under the frequency policy"`
	Memory        string `toml:"memory" oneof:"ddr" plugin:"yes" doc:"the memory behind the cache: the DDR channels that the keys below describe, or a plug-in"`

	Clock      hw.Freq  `toml:"clock" range:"10MHz..20GHz" doc:"bus clock; data moves on both edges"`
	BusWidth   hw.Bytes `toml:"bus_width" oneof:"2B,4B,8B,16B,32B" doc:"data bytes of one channel, without ECC"`
	Ranks      int      `toml:"ranks" oneof:"1,2,4" doc:"ranks per channel"`
	Banks      int      `toml:"banks" oneof:"1,2,4,8,16,32,64" doc:"banks per rank; at most 64 per channel"`
	PageSize   hw.Bytes `toml:"page_size" oneof:"512B,1KiB,2KiB,4KiB,8KiB,16KiB" doc:"one row across a rank"`
	Latency    hw.Time  `toml:"latency" range:"0ns..100us" doc:"controller and PHY, added to each read"`
	ReadQueue  int      `toml:"read_queue" range:"1..4096" doc:"reads per channel among which the controller may choose; one leaves when its row is activated"`
	WriteQueue int      `toml:"write_queue" range:"1..4096" doc:"writes per channel that it may hold; it drains them from three quarters to one quarter full"`

	TCL   hw.Time `toml:"t_cl" range:"0ns..1us" doc:"read command to data"`
	TCWL  hw.Time `toml:"t_cwl" range:"0ns..1us" doc:"write command to data"`
	TRCD  hw.Time `toml:"t_rcd" range:"0ns..1us" doc:"activate to read or write"`
	TRP   hw.Time `toml:"t_rp" range:"0ns..1us" doc:"precharge to activate"`
	TRAS  hw.Time `toml:"t_ras" range:"0ns..1us" doc:"activate to precharge"`
	TRRD  hw.Time `toml:"t_rrd" range:"0ns..1us" doc:"activate to activate within a rank"`
	TFAW  hw.Time `toml:"t_faw" range:"0ns..1us" doc:"least time for five activates within a rank"`
	TWR   hw.Time `toml:"t_wr" range:"0ns..1us" doc:"end of write data to precharge"`
	TWTR  hw.Time `toml:"t_wtr" range:"0ns..1us" doc:"end of write data to a read command in the same rank"`
	TRTP  hw.Time `toml:"t_rtp" range:"0ns..1us" doc:"read command to precharge"`
	TRTRS hw.Time `toml:"t_rtrs" range:"0ns..1us" doc:"idle bus when the direction changes, or the rank that is read"`
	TREFI hw.Time `toml:"t_refi" range:"100ns..1s" doc:"between refreshes of a rank"`
	TRFC  hw.Time `toml:"t_rfc" range:"0ns..10us" doc:"length of a refresh"`

	BankGroups int     `toml:"bank_groups" oneof:"1,2,4,8,16" doc:"groups into which a rank's banks fall; the four timings below hold within one"`
	TCCDL      hw.Time `toml:"t_ccd_l" range:"0ns..1us" doc:"between the reads, or the writes, of two lines in one bank group"`
	TCCDLWR    hw.Time `toml:"t_ccd_l_wr" range:"0ns..1us" doc:"the same for writes, where that is longer"`
	TRRDL      hw.Time `toml:"t_rrd_l" range:"0ns..1us" doc:"activate to activate in one bank group, where that is longer than t_rrd"`
	TWTRL      hw.Time `toml:"t_wtr_l" range:"0ns..1us" doc:"end of write data to a read in the same bank group, where that is longer than t_wtr"`

	Burst          hw.Bytes `toml:"burst" oneof:"32B,64B" doc:"data of one read or write command; when the controller turns between reads and writes, it may part the two bursts of a line"`
	CommandCycles  int      `toml:"command_cycles" oneof:"1,2" doc:"cycles of the command bus for an activate, a read or a write; other commands take one"`
	RowBusChannels int      `toml:"row_bus_channels" range:"0..4" doc:"channels that share a controller, and a separate bus for activates and precharges, as in HBM; with 0, each has one bus for all commands"`
}

// maxBanks lets one word hold a bit for each bank of a channel.
const maxBanks = 64

// Validate checks each key's range, and the keys against each other.
func (c *Config) Validate() error {
	if err := keys.Check("nicdram", c); err != nil {
		return err
	}
	if c.Ranks*c.Banks > maxBanks {
		return errs.BadKey("nicdram.banks", "%d banks in each of %d ranks is more than %d per channel", c.Banks, c.Ranks, maxBanks)
	}
	cycle := c.Clock.Period().Time()
	if access := c.TRFC + 2*(c.TRP+c.TRAS+c.TRCD+c.TCL+c.TCWL+c.TWR+c.TRTP+c.TFAW+c.TCCDL+c.TCCDLWR+c.TRRDL+c.TWTRL+32*cycle); access > c.TREFI {
		return errs.BadKey("nicdram.t_refi", "%v leaves no time for accesses between refreshes; with these timings it must be at least %v", c.TREFI, access)
	}
	if set := hw.Bytes(c.Ways) * hw.LineSize; c.Size >= hw.LineSize && c.Size < set {
		return errs.BadKey("nicdram.ways", "a set of %d ways takes %v, and nicdram.size is %v", c.Ways, set, c.Size)
	}
	if c.Size < hw.LineSize && c.DispatchRatio.Or(0) > 0 {
		return errs.BadKey("nicdram.dispatch_ratio", "must be 0 or auto, since nicdram.size (%v) holds no line", c.Size)
	}
	return nil
}
