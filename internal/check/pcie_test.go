package check

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/pcie"
)

func load(t *testing.T, sets string) *experiment.Config {
	t.Helper()
	c, err := experiment.Of(configs.Load("dma", strings.Fields(sets)...))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// In each case a link is built to one config, and checked against another.
func TestALinkThatBreaksTheRulesOfItsConfigIsFound(t *testing.T) {
	for _, c := range []struct{ built, checked, rule string }{
		{"pcie.gen=5 pcie.tags=768", "pcie.gen=5 pcie.tags=768", ""},
		{"pcie.gen=5 pcie.tags=256", "pcie.gen=5 pcie.tags=768", "tag range"},
		{"pcie.gen=5 pcie.dllp_interval=203ns", "pcie.gen=5", "update interval"},
		{"pcie.completion_header_credits=128", "pcie.completion_header_credits=128", ""},
		{"pcie.completion_header_credits=256", "pcie.completion_header_credits=128", "completion buffer"},
	} {
		built, k := load(t, c.built), hw.NewKernel()
		d := k.NewDomain("NIC", hw.Timing{Resolution: hw.Nanosecond, Lookahead: hw.Second})
		memory, err := host.NewMemory(built.Host, nil, 1, "host")
		if err != nil {
			t.Fatal(err)
		}
		links, err := pcie.NewLinks(d, built.PCIe, memory)
		if err != nil {
			t.Fatal(err)
		}
		Watch(d, load(t, c.checked))
		links.Submit(&hw.Request{Addr: 7, Data: make([]byte, 1<<16), Done: hw.Func(func() {})})
		err = k.Run(t.Context())
		if (err == nil) != (c.rule == "") || !strings.Contains(fmt.Sprint(err), c.rule) {
			t.Errorf("built with %s and checked with %s: got %v, want %q", c.built, c.checked, err, c.rule)
		}
	}
}

func TestAFrameThatIsTooShortIsFound(t *testing.T) {
	k := hw.NewKernel()
	d := k.NewDomain("NIC", hw.Timing{Resolution: hw.Nanosecond, Lookahead: hw.Microsecond})
	Watch(d, load(t, "network.rate=10Gbps"))
	cable := ethernet.NewCable(load(t, "network.rate=11Gbps network.overhead=38B").Network, d, d, (*ethernet.Packet).Release)
	cable.Send(cable.NewPacket())
	if err := k.Run(t.Context()); !strings.Contains(fmt.Sprint(err), "frame size") {
		t.Errorf("got %v", err)
	}
}
