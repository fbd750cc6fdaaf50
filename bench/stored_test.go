package bench_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/results"
)

var update = flag.Bool("update", false, "record the results of this model version")

// leaves flattens nested tables to dotted names. Of a list it keeps the first item.
func leaves(prefix string, value any, into map[string]any) map[string]any {
	switch v := value.(type) {
	case map[string]any:
		for name, inner := range v {
			leaves(prefix+"."+name, inner, into)
		}
	case []any:
		if len(v) > 0 {
			leaves(prefix+"[]", v[0], into)
		}
	default:
		into[strings.TrimPrefix(prefix, ".")] = value
	}
	return into
}

func readLeaves(t *testing.T, text []byte, err error, unmarshal func([]byte, any) error) map[string]any {
	t.Helper()
	var tree any
	if err == nil {
		err = unmarshal(text, &tree)
	}
	if err != nil {
		t.Fatal(err)
	}
	return leaves("", tree, map[string]any{})
}

// The files in testdata/format1 were written by the first release. They must never change.
func TestAStoredConfigKeepsEveryValue(t *testing.T) {
	const file = "testdata/format1/config.toml"
	text, err := os.ReadFile(file)
	stored := readLeaves(t, text, err, toml.Unmarshal)
	c, err := experiment.Of(configs.Load(file))
	if err != nil {
		t.Fatal(err)
	}
	text, err = json.Marshal(c)
	now := readLeaves(t, text, err, json.Unmarshal)
	for key, want := range stored {
		if n, whole := want.(int64); whole {
			want = float64(n)
		}
		if now[key] != want {
			t.Errorf("%s was %v, and is read as %v", key, want, now[key])
		}
	}
}

func TestAStoredResultRunsAgainAndGivesAllItsFields(t *testing.T) {
	files, _ := filepath.Glob("testdata/format1/*.json")
	if len(files) == 0 {
		t.Fatal("there is no stored result")
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		stored := readLeaves(t, text, err, json.Unmarshal)
		text, err = json.Marshal(run(t, file))
		now := readLeaves(t, text, err, json.Unmarshal)
		for field, was := range stored {
			if fmt.Sprintf("%T", now[field]) != fmt.Sprintf("%T", was) || strings.HasPrefix(field, "config.") && now[field] != was {
				t.Errorf("%s: %s was %v, and is now %v", file, field, was, now[field])
			}
		}
	}
}

// This is also how tuning for speed is shown to change no result.
func TestResultsChangeOnlyWithTheModelVersion(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("other processors round some floating-point operations differently")
	}
	var got strings.Builder
	for _, line := range []string{
		"kvdirect" + small,
		"kvdirect workload.distribution=uniform nicdram.dispatch_ratio=0" + small,
		"kvdirect workload.kv_size=10+62+700 workload.put=0.3 workload.delete=0.1 workload.update=0.1 server.nics=2" + small,
		"kvdirect workload.load=5Mops kvproc.out_of_order=false workload.put=0.1 network.batch=1" + small,
		"kvdirect workload.trace=../examples/meta.csv",
		"memory workload.put=0.5" + small,
		"dma dma.op=mixed dma.size=600 sim.ops=5000",
		"switchkv sim.ops=20000", "netcache sim.ops=20000", "pegasus sim.ops=20000",
	} {
		r := run(t, line)
		fmt.Fprintln(&got, line, "\n ", r.ThroughputMops, r.Latency, r.AccessesPerOp, r.CacheHitRatio, r.MergedRatio, r.Bottleneck, r.Utilization)
	}
	file := "testdata/model" + results.ModelVersion + ".txt"
	want, err := os.ReadFile(file)
	if *update {
		want = []byte(got.String())
		err = os.WriteFile(file, want, 0o644)
	}
	if err != nil || strings.ReplaceAll(string(want), "\r", "") != got.String() {
		t.Errorf("the results are not those of %s (%v). If that is meant, raise ModelVersion unless no release has it yet, and run this test with -update:\n%s", file, err, &got)
	}
}
