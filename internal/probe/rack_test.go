package probe_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/probe"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/runner"
)

// runRack runs 300 requests under NetCache. With files, it traces all of them.
func runRack(t *testing.T, files probe.Files) *results.Result {
	t.Helper()
	c, err := experiment.Of(configs.Load("rack", strings.Fields("rack.scheme=netcache rack.servers=2 workload.put=0.2 workload.load=50Kops sim.ops=300 sim.measure=whole")...))
	if err != nil {
		t.Fatal(err)
	}
	var opts harness.Options
	tracer := probe.New(c, files, probe.Window{To: hw.Never}, 1)
	if files != (probe.Files{}) {
		opts.Tracer = tracer
	}
	r, err := runner.Run(t.Context(), c, opts)
	if err = errors.Join(err, tracer.Close()); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestARacksTimelineHasEveryRequestAndChangesNoResult(t *testing.T) {
	var pcap, perfetto bytes.Buffer
	watched := runRack(t, probe.Files{Pcap: &pcap, Perfetto: &perfetto})
	if plain := runRack(t, probe.Files{}); !reflect.DeepEqual(watched, plain) {
		t.Errorf("watched: %+v\nplain: %+v", watched, plain)
	}
	var timeline struct {
		TraceEvents []struct {
			Cat, Name string
			Dur       float64
		}
	}
	if err := json.Unmarshal(perfetto.Bytes(), &timeline); err != nil {
		t.Fatal(err)
	}
	micros, atServers := map[string]float64{}, 0.0
	for _, e := range timeline.TraceEvents {
		micros[e.Cat] += e.Dur / 300
		if strings.HasPrefix(e.Name, "server ") {
			atServers += e.Dur / 300
		}
	}
	for name, pair := range map[string][2]float64{
		"requests": {micros["operation"], watched.Latency.Mean}, "stages": {micros["stage"], watched.Latency.Mean},
		"servers": {atServers, watched.LatencyByStage["server"]},
	} {
		if math.Abs(pair[0]/pair[1]-1) > 0.005 {
			t.Errorf("the %s take %g us in the timeline, and %g in the result", name, pair[0], pair[1])
		}
	}
}

func TestTsharkFindsEveryRequestAndReplyOfARack(t *testing.T) {
	if _, err := exec.LookPath("tshark"); err != nil && os.Getenv("KVDSIM_REQUIRE_TOOLS") != "1" {
		t.Skip("tshark is not installed")
	}
	var pcap bytes.Buffer
	r, file := runRack(t, probe.Files{Pcap: &pcap}), filepath.Join(t.TempDir(), "run.pcap")
	if err := os.WriteFile(file, pcap.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), "tshark", "-n", "-X", "lua_script:kvdirect.lua", "-r", file,
		"-T", "fields", "-e", "ip.src", "-e", "_ws.col.Info").Output()
	if err != nil {
		t.Fatal(err)
	}
	gets, puts := r.OpCounts["get"], r.OpCounts["put"]
	for text, want := range map[string]int64{
		"\tGET\n": gets, "\tGET reply\n": gets, "\tPUT\n": puts, "\tPUT reply\n": puts,
		"10.1.255.1\tGET reply\n": int64(math.Round(r.CacheHitRatio * float64(gets))),
	} {
		if got := int64(bytes.Count(out, []byte(text))); got != want || want == 0 {
			t.Errorf("%q is there %d times, want %d", text, got, want)
		}
	}
}
