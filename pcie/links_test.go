package pcie_test

import (
	"bytes"
	"context"
	"math"
	"slices"
	"testing"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/feed"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/pcie"
)

// plain is Gen3 x8 with round numbers, and an engine that never binds.
func plain() pcie.Config {
	return pcie.Config{
		Gen: 3, Lanes: 8, Links: 1, Tags: 32,
		PostedHeaderCredits: 1000, PostedDataCredits: 16000, NonpostedHeaderCredits: 1000,
		MaxPayload: 256, MaxReadRequest: 512, CompletionBoundary: 64, TLPOverhead: hw.Fixed[hw.Bytes](26),
		LinkDelay: 250 * hw.Nanosecond, DLLPInterval: hw.Fixed(200 * hw.Nanosecond),
		DMAWidth: 4096, DMAClock: 10e9, ReadQueue: 256, WriteQueue: 256,
	}
}

// host takes 500 ns for a read, and up to jitter more.
type host struct {
	mem.Storage
	jitter uint64
	rng    random.Stream
}

func (h *host) ReadLatency(uint64) hw.Time { return 500*hw.Nanosecond + hw.Time(h.rng.Below(h.jitter)) }

// play submits the requests at time zero, and returns when each was done.
func play(t *testing.T, c pcie.Config, h *host, defects defect.Set, requests []hw.Request) []hw.Time {
	t.Helper()
	k := hw.NewKernel()
	defect.Seed(k, defects)
	d := k.NewDomain("NIC", hw.Timing{Resolution: hw.Nanosecond, Lookahead: hw.Second})
	links, err := pcie.NewLinks(d, c, h)
	if err != nil {
		t.Fatal(err)
	}
	feeder := feed.New(links)
	done := make([]hw.Time, len(requests))
	for i := range requests {
		requests[i].Done = hw.Func(func() { done[i] = d.Now() })
		feeder.Submit(&requests[i])
	}
	if err := k.Run(context.Background()); err != nil || slices.Contains(done, 0) {
		t.Fatalf("%v\n%v", err, k.Stuck())
	}
	return done
}

func TestRatesFollowFromTheResourceThatBinds(t *testing.T) {
	const gen3x8 = 8 * 8e3 * 128 / 130 / 8 // MB/s
	for _, c := range []struct {
		name   string
		change func(*pcie.Config)
		size   int
		write  bool
		mops   float64
	}{
		// 1,000 ns of delays, and 26 + 90 bytes on the wire.
		{"reads are bound by tags over latency", func(*pcie.Config) {}, 64, false, 32 / (1 + 116/gen3x8)},
		// Two TLPs of 282 B, and 16 B of DLLPs each 200 ns or so.
		{"large reads are bound by the wire", func(*pcie.Config) {}, 512, false, (gen3x8 - 70) / 564},
		{"writes are bound by the wire", func(*pcie.Config) {}, 64, true, gen3x8 / 90},
		{"Gen2 x1 has 8b/10b coding", func(c *pcie.Config) { c.Gen, c.Lanes = 2, 1 }, 64, true, 500.0 / 90},
		{"Gen5 x16 is eight times Gen3 x8", func(c *pcie.Config) { c.Gen, c.Lanes = 5, 16 }, 256, true, 8 * gen3x8 / 282},
		{"writes are bound by the datapath", func(c *pcie.Config) { c.DMAWidth, c.DMAClock, c.WriteCycles = 32, 250e6, 2 }, 100, true, 250.0 / (4 + 2)},
		// A credit is away for both link delays, the DLLP interval, and 90 + 16 bytes on the wire.
		{"one header credit", func(c *pcie.Config) { c.PostedHeaderCredits = 1 }, 64, true, 1 / (0.7 + 106/gen3x8)},
		{"data credits for one payload", func(c *pcie.Config) { c.PostedDataCredits = 16 }, 256, true, 1 / (0.7 + 298/gen3x8)},
		{"one non-posted credit", func(c *pcie.Config) { c.NonpostedHeaderCredits = 1 }, 64, false, 1 / (0.7 + 42/gen3x8)},
		// A read keeps its room in the completion buffer for its whole round trip, and one that could never fit is cut.
		{"room for one completion", func(c *pcie.Config) { c.CompletionHeaderCredits = hw.Fixed(1) }, 64, false, 1 / (1 + 116/gen3x8)},
		{"room for half a read", func(c *pcie.Config) { c.CompletionHeaderCredits = hw.Fixed(1) }, 128, false, 0.5 / (1 + 116/gen3x8)},
	} {
		config := plain()
		c.change(&config)
		requests := make([]hw.Request, 6400)
		for i := range requests {
			requests[i] = hw.Request{Addr: uint64(i) * 512, Data: make([]byte, c.size), Write: c.write}
		}
		done := play(t, config, &host{}, 0, requests)
		if got := 3200 / (done[6399] - done[3199]).Micros(); math.Abs(got/c.mops-1) > 0.01 {
			t.Errorf("%s: %.4g Mops, want %.4g", c.name, got, c.mops)
		}
	}
}

// Each TLP costs its header, and each interval an Ack and, for requests, an UpdateFC on the other wire.
func TestFastLinksReachTheRateOfTheirWires(t *testing.T) {
	for _, link := range []struct {
		gen, lanes int
		interval   float64 // ns, from the rule for a payload of 256 B
	}{{3, 8, 203}, {3, 16, 168}, {4, 8, 101.5}, {4, 16, 84}, {5, 8, 50.75}, {5, 16, 42}} {
		wire := float64(link.lanes<<(link.gen-3)) * 1e3 * 128 / 130 // MB/s
		for _, size := range []int{64, 256} {
			for write, mops := range map[bool]float64{true: wire / float64(size+24), false: (wire - 16e3/link.interval) / float64(size+20)} {
				c := plain()
				c.Gen, c.Lanes, c.Tags, c.ReadQueue = link.gen, link.lanes, 768, 1024
				c.TLPOverhead, c.DLLPInterval = hw.Auto[hw.Bytes]{}, hw.Auto[hw.Time]{}
				// The credits cover the link's delays and one interval, so a longer interval would show.
				c.LinkDelay, c.PostedHeaderCredits = 50*hw.Nanosecond, int(mops*(link.interval+110)/1e3)+6
				c.NonpostedHeaderCredits = c.PostedHeaderCredits
				requests := make([]hw.Request, 6400)
				for i := range requests {
					requests[i] = hw.Request{Addr: uint64(i) * 256, Data: make([]byte, size), Write: write}
				}
				done := play(t, c, &host{}, 0, requests)
				if got := 3200 / (done[5199] - done[1999]).Micros(); math.Abs(got/mops-1) > 0.01 {
					t.Errorf("Gen%d x%d, %d B, write %t: %.4g Mops, want %.4g", link.gen, link.lanes, size, write, got, mops)
				}
			}
		}
	}
}

func TestEveryLengthAtEveryOffsetNearAPageBoundarySurvives(t *testing.T) {
	config := plain()
	config.Links, config.MaxPayload, config.Tags = 3, 128, 5
	rng := random.New(1, "data")
	var requests []hw.Request
	for _, length := range []int{1, 2, 3, 4, 5, 63, 64, 65, 127, 128, 129, 511, 512, 513, 4096, 9000} {
		for _, before := range []uint64{0, 1, 2, 3, 4, 63, 64, 65, 130, 600} {
			data := make([]byte, length)
			for i := range data {
				data[i] = byte(rng.Uint64())
			}
			addr := uint64(len(requests)+1)<<14 - before
			requests = append(requests, hw.Request{Addr: addr, Data: data, Write: true}, hw.Request{Addr: addr, Data: make([]byte, length)})
		}
	}
	play(t, config, &host{jitter: 400_000}, 0, requests)
	for i := 0; i < len(requests); i += 2 {
		if w := requests[i]; !bytes.Equal(w.Data, requests[i+1].Data) {
			t.Errorf("%d bytes at %#x read back wrong", len(w.Data), w.Addr)
		}
	}
}

func TestCompletionsOvertakeEachOther(t *testing.T) {
	requests := make([]hw.Request, 20)
	for i := range requests {
		requests[i].Data = make([]byte, 64)
	}
	if slices.IsSorted(play(t, plain(), &host{jitter: 400_000}, 0, requests)) {
		t.Error("reads with different latencies finished in order")
	}
}

func TestAReadDoesNotPassAWriteThatWaitsForCredits(t *testing.T) {
	config := plain()
	config.PostedHeaderCredits = 1
	for defects, want := range map[defect.Set]byte{0: 2, defect.ReadsPassWrites: 1} {
		requests := []hw.Request{{Data: []byte{1}, Write: true}, {Data: []byte{2}, Write: true}, {Data: []byte{0}}}
		if play(t, config, &host{}, defects, requests); requests[2].Data[0] != want {
			t.Errorf("with defects %b the read saw %d, want %d", defects, requests[2].Data[0], want)
		}
	}
}

func TestALinkThatDoesNotExistCarriesNothing(t *testing.T) {
	for _, c := range []pcie.Config{{}, {Gen: 6, Lanes: 8}, {Gen: -1, Lanes: 8}, {Gen: 3, Lanes: -1}} {
		if headers, data := c.CompletionCredits(); c.LinkRate() != 0 || headers != 0 || data != 0 {
			t.Errorf("Gen%d x%d has %v, and room for %d headers and %d credits", c.Gen, c.Lanes, c.LinkRate(), headers, data)
		}
	}
}
