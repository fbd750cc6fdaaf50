package probe_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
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

// run runs 600 operations on two NICs. With files, it traces and checks all of them.
func run(t *testing.T, files probe.Files) *results.Result {
	t.Helper()
	c, err := experiment.Of(configs.Load("kvdirect", strings.Fields("server.nics=2 host.memory=4MiB nicdram.size=256KiB nicdram.dispatch_ratio=0.5 "+
		"workload.keys=500 workload.kv_size=10B+200B workload.put=0.3 workload.update=0.1 workload.delete=0.1 sim.ops=600 sim.measure=whole")...))
	if err != nil {
		t.Fatal(err)
	}
	var opts harness.Options
	tracer := probe.New(c, files, probe.Window{To: hw.Never}, 1)
	if files != (probe.Files{}) {
		opts.Tracer, c.Check.Protocols = tracer, true
	}
	r, err := runner.Run(t.Context(), c, opts)
	if err = errors.Join(err, tracer.Close()); err != nil {
		t.Fatal(err)
	}
	r.Config.Check.Protocols = false
	return r
}

func TestWatchingChangesNoResultAndMissesNothing(t *testing.T) {
	var vcd, pcap, log, perfetto, tasks bytes.Buffer
	watched := run(t, probe.Files{VCD: &vcd, Pcap: &pcap, TLPLog: &log, Perfetto: &perfetto, Tasks: &tasks})
	if plain := run(t, probe.Files{}); !reflect.DeepEqual(watched, plain) {
		t.Errorf("watched: %+v\nplain: %+v", watched, plain)
	}
	for pattern, text := range map[string]string{`(?m)^#(\d+)$`: vcd.String(), `(?m)^(\d+)\t`: log.String()} {
		var times []int64
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
			at, _ := strconv.ParseInt(match[1], 10, 64)
			times = append(times, at)
		}
		if len(times) < 600 || !slices.IsSorted(times) {
			t.Errorf("the %d times like %s are too few, or out of order", len(times), pattern)
		}
	}
	if reads, completions := strings.Count(log.String(), "MRd"), strings.Count(log.String(), "CplD"); reads == 0 || completions < reads {
		t.Errorf("%d reads have %d completions", reads, completions)
	}
	var timeline struct{ TraceEvents []struct{ Cat, Name string } }
	if err := json.Unmarshal(perfetto.Bytes(), &timeline); err != nil {
		t.Fatal(err)
	}
	ops := map[string]int64{}
	for _, e := range timeline.TraceEvents {
		if e.Cat == "operation" {
			ops[e.Name]++
		}
	}
	if !reflect.DeepEqual(ops, watched.OpCounts) {
		t.Errorf("the timeline has %v, and the run %v", ops, watched.OpCounts)
	}
	if !bytes.HasPrefix(tasks.Bytes(), []byte("SQLite format 3")) || bytes.Count(tasks.Bytes(), []byte("req_in")) < 600 {
		t.Error("the Akita recording lacks tasks")
	}
}

func TestTsharkFindsEveryOperationAndReply(t *testing.T) {
	if _, err := exec.LookPath("tshark"); err != nil && os.Getenv("KVDSIM_REQUIRE_TOOLS") != "1" {
		t.Skip("tshark is not installed")
	}
	var pcap bytes.Buffer
	r, file := run(t, probe.Files{Pcap: &pcap}), filepath.Join(t.TempDir(), "run.pcap")
	if err := os.WriteFile(file, pcap.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), "tshark", "-n", "-X", "lua_script:kvdirect.lua", "-r", file, "-V",
		"-o", "udp.check_checksum:TRUE", "-o", "ip.check_checksum:TRUE").Output()
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]int64{
		"Operation: GET": r.OpCounts["get"], "Operation: PUT": r.OpCounts["put"], "Operation: DELETE": r.OpCounts["delete"],
		"Operation: UPDATE": r.OpCounts["update"], "= Status: ": 600, "Malformed": 0, "Lua Error": 0, "incorrect": 0,
	} {
		if got := int64(bytes.Count(out, []byte(text))); got != want {
			t.Errorf("%q is there %d times, want %d", text, got, want)
		}
	}
}
