package rack

import (
	"cmp"
	"runtime"

	"github.com/kvdsim/kvdsim/internal/ethernet"
)

// Usage is what decides how much of this machine's memory a workload takes in a rack.
type Usage struct {
	// Rate is the offered load, or 0 if the peak is searched for.
	Rate float64
	// Ops is the operations of a run without a timeline, and PairBytes their mean size.
	Ops, PairBytes float64
	// Finite says that the operations are a recording, which each probe of a search replays whole.
	Finite bool
	// Keys and Skew give the hottest key's share.
	Keys uint64
	Skew float64
	// WriteShare is the share of the operations that are no GET, and WrittenKeys how many keys so many writes meet.
	WriteShare  float64
	WrittenKeys func(writes float64) float64
	// SampledOps and SampledKeys are the operations that are kept where keys are not drawn by rank, and their keys.
	SampledOps, SampledKeys float64
}

// MostSampled is the most operations that are kept of a workload whose keys are not drawn by rank.
const MostSampled = sampleOps

// The bytes of this machine's memory for each of these. A request and a held item have their pair's too.
const (
	perRequest, perItem         = 200, 500
	perWrite, perWrittenKey     = 40, 140
	perSampledOp, perSampledKey = 40, 190
)

// Footprint estimates this machine's memory for the runs of a rack, without its KV-Direct servers.
func (c Config) Footprint(network *ethernet.Config, u Usage) float64 {
	const (
		// A run leaves garbage as its tables grow, and a search keeps earlier runs beside it.
		inOneRun, inSearch = 1.4, 2.7
		longestProbe       = 1_125_000
	)
	design, _ := findDesign(c.Scheme)
	servers, serverRate := float64(c.Racks*c.Servers), float64(c.ServerRate)
	if c.Backend == "kvdirect" {
		serverRate = float64(network.Rate) / float64(8*network.WireBytes(requestHeader+int(u.PairBytes)))
	}
	rate := cmp.Or(u.Rate, servers*serverRate)
	c.settle(rate, false)
	items := min(float64(c.Racks*c.CacheItems.Value), float64(u.Keys))
	if u.Rate == 0 && items == 0 {
		rate = min(rate, serverRate*harmonic(u.Keys, u.Skew))
	} else if u.Rate == 0 && !design.replicates {
		rate /= max(1-ZipfShare(uint64(items), u.Keys, u.Skew), 0.25)
	}
	rate = min(rate, float64(c.Racks)*float64(c.SwitchRate))
	ops := u.Ops * (1 + 1.0/opsPerWarmUp)
	if c.Duration.Given {
		ops = rate * c.Duration.Value.Seconds() / c.RateScale.Value
	}
	roundTrip := 2*c.ClientLatency + c.ServerLatency + 4*(c.LinkDelay+c.SwitchLatency)
	inFlight := rate*roundTrip.Seconds() + min(rate/serverRate, servers)*float64(min(c.Queue.Value, 64))
	run := func(ops float64) float64 {
		writes := ops * u.WriteShare
		return inFlight*(perRequest+u.PairBytes) + items*(perItem+u.PairBytes) + writes*perWrite + u.WrittenKeys(writes)*perWrittenKey
	}
	need := inOneRun*run(ops) + u.SampledOps*perSampledOp + u.SampledKeys*perSampledKey
	switch {
	case u.Rate > 0:
		return need
	case !u.Finite || c.Duration.Given:
		ops = min(ops, longestProbe)
	}
	return need + (inSearch-inOneRun)*run(ops)
}

// collect frees what the runs so far have left, if that is much. Otherwise the heap would
// grow to twice the runs that a search keeps, or not, as the collector's turns happen to fall.
func (st *study) collect() {
	const worthCollecting = 50_000 // requests
	if st.simulated-st.collected >= worthCollecting {
		runtime.GC()
		st.collected = st.simulated
	}
}
