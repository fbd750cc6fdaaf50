package ethernet

import (
	"slices"
	"testing"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

func TestCableChargesOverheadPerFrameAndPausesForAFullBuffer(t *testing.T) {
	config := Config{Rate: 40e9, Delay: hw.Microsecond, Overhead: 88, FrameSize: 1500, RxBuffer: 2000, TxBuffer: 2000}
	k := hw.NewKernel()
	timing := hw.Timing{Resolution: hw.Nanosecond, Lookahead: config.Delay}
	a, b := k.NewDomain("A", timing), k.NewDomain("B", timing)
	var arrivals []hw.Time
	c := NewCable(config, a, b, func(p *Packet) {
		arrivals = append(arrivals, p.Arrived)
		p.Release()
	})
	for _, size := range []int{12, 1412, 1824} {
		p := c.NewPacket()
		p.Payload = reuse.Resize(p.Payload, size)
		c.Send(p)
	}
	if err := k.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	// 100 B and 1,500 B at 5 GB/s. The third, 2,000 B in two frames, starts
	// when the release of the second is back at 2,320 ns.
	if want := []hw.Time{1020 * hw.Nanosecond, 1320 * hw.Nanosecond, 3720 * hw.Nanosecond}; !slices.Equal(arrivals, want) {
		t.Errorf("arrivals %v, want %v", arrivals, want)
	}
}
