package tune

import (
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/workload"
)

func TestDroppingSlowPilotsLosesUnderOnePercent(t *testing.T) {
	for i, set := range []string{"pcie.tags=64", "pcie.lanes=2", "pcie.tags=16", "nicdram.channels=4", "kvproc.max_in_flight=32", "pcie.links=8"} {
		config, err := experiment.Of(configs.Load("", set, "sim.scale=4096"))
		if err != nil {
			t.Fatal(err)
		}
		c, draws := config.ServerConfig(), random.New(uint64(i), "sample")
		lines := uint64(c.Region() / hw.LineSize)
		zipf := workload.NewZipf(lines, []float64{0.99, 0.5}[i%2])
		var sample []Access
		for range 5 * pilotAccesses {
			sample = append(sample, NewAccess(random.Mix(zipf.Draw(&draws))%lines*hw.LineSize, hw.LineSize, false))
			if i%3 == 2 && draws.Float() < 0.3 {
				sample = append(sample, sample[len(sample)-1]|writes|follows)
			}
		}
		history, timed := splitSample(&c, sample)
		quick, full := newRace(&c, history, timed), newRace(&c, history, timed)
		full.laps = nil
		got, err := quick.winner(t.Context())
		want, errFull := full.winner(t.Context())
		if err != nil || errFull != nil {
			t.Fatal(err, errFull)
		}
		if float64(quick.times[got]) > 1.01*float64(full.times[want]) {
			t.Errorf("%s: ratio %v takes %v, where %v takes %v", set, got, quick.times[got], want, full.times[want])
		}
		dropped := 0
		for _, time := range quick.times {
			if time == hw.Never {
				dropped++
			}
		}
		if t.Log(set, got, want, dropped, len(quick.times)); dropped == 0 {
			t.Errorf("%s: every pilot ran to the end", set)
		}
	}
}
