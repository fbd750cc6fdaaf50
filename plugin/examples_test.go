package plugin_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// module is a user's own, with the example programs built in it.
type module struct {
	*testing.T
	dir string
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func buildExamples(t *testing.T) module {
	const path = "github.com/kvdsim/kvdsim"
	m := module{t, t.TempDir()}
	m.write("go.mod", strings.Replace(string(must(os.ReadFile("../go.mod"))), path, "example.org/user", 1)+
		"\nrequire "+path+" v0.0.0\nreplace "+path+" => "+strconv.Quote(must(filepath.Abs("..")))+"\n")
	m.write("go.sum", string(must(os.ReadFile("../go.sum"))))
	for _, file := range must(filepath.Glob("../examples/plugins/*/main.go")) {
		text := string(must(os.ReadFile(file)))
		if lines := strings.Count(text, "\n"); lines >= 100 {
			t.Errorf("%s has %d lines", file, lines)
		}
		m.write(filepath.Join(filepath.Base(filepath.Dir(file)), "main.go"), text)
	}
	build := exec.Command("go", "build", "-ldflags=-s -w", "-o", "bin/", "./...")
	build.Dir = m.dir
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return m
}

func (m module) write(name, text string) {
	file := filepath.Join(m.dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(file), os.ModePerm), os.WriteFile(file, []byte(text), 0o600)); err != nil {
		m.Fatal(err)
	}
}

// run runs a command line, and returns its standard output, or its messages if the status is not 0.
func (m module) run(status int, line string) string {
	m.Helper()
	args := strings.Fields(line)
	command := exec.Command(filepath.Join(m.dir, "bin", args[0]), args[1:]...)
	var stderr bytes.Buffer
	command.Dir, command.Stderr = m.dir, &stderr
	out, err := command.Output()
	if command.ProcessState.ExitCode() != status {
		m.Fatalf("%s: %v\n%s", line, err, &stderr)
	}
	if status != 0 {
		return stderr.String()
	}
	return string(out)
}

func (m module) column(file, name string) (cells []string) {
	rows := must(csv.NewReader(bytes.NewReader(must(os.ReadFile(filepath.Join(m.dir, file))))).ReadAll())
	for _, row := range rows[1:] {
		cells = append(cells, row[slices.Index(rows[0], name)])
	}
	return cells
}

func TestTheExamplesWorkFromAnotherModule(t *testing.T) {
	m := buildExamples(t)
	const small = " --set sim.scale=16384 --set sim.ops=10000 "

	m.run(0, "cxl sweep"+small+"--set host.link=cxl --set nicdram.size=0 --set cxl.slots=32 --set host.read_latency=400ns --set host.read_jitter=0 --set workload.distribution=uniform --vary cxl.latency=100ns,400ns --out latency")
	for i, nanos := range []float64{100, 400} {
		cell := func(name string) string { return m.column("latency/results.csv", name)[i] }
		got := must(strconv.ParseFloat(cell("throughput_mops"), 64)) * must(strconv.ParseFloat(cell("accesses_per_op"), 64))
		want := 32e3 / (2*nanos + 400) // Little's law for the slots
		if got < 0.95*want || got > 1.05*want || cell("bottleneck") != "cxl.slots" || cell("wrong_answers") != "0" {
			t.Errorf("%v ns: %.1f million loads a second, want %.1f; bound by %s", nanos, got, want, cell("bottleneck"))
		}
	}

	if out := m.run(0, "cxl sensitivity dma --set host.link=cxl --set sim.ops=2000 --key cxl"); !strings.Contains(out, "cxl.latency") {
		t.Error(out)
	}

	// Pairs of several lines, and the slabs' transfers, cross the link too. The result is a config for its own program only.
	stored := m.run(0, "cxl run --json"+small+"--set host.link=cxl --set cxl.slots=3 --set workload.kv_size=10B+300B --set workload.put=0.4 --set workload.delete=0.1")
	m.write("stored.json", stored)
	if again := m.run(0, "cxl config stored.json"); !strings.Contains(again, "\nslots = 3\n") {
		t.Errorf("the stored result has lost cxl.slots:\n%s", again)
	}
	if message := m.run(2, "sram run stored.json"); !strings.Contains(message, "If [cxl] is a plug-in's table, this program was built without that plug-in") {
		t.Error(message)
	}
	if out := m.run(0, "sram run"+small+"--set nicdram.memory=sram --set sram.rate=20Gbps --set nicdram.dispatch_ratio=1"); !strings.Contains(out, "Bound by    sram.bus") {
		t.Error(out)
	}

	// The hot keys fit the cache, and the cold ones evict them unless the policy refuses. The link binds, so fewer misses are faster.
	m.write("lfu.toml", "[nicdram]\npolicy = 'tinylfu'\n")
	var comparison struct {
		Designs []struct {
			Change struct {
				Throughput struct{ Mean, CI95 float64 } `json:"throughput_mops"`
			}
		}
	}
	out := m.run(0, "tinylfu compare kvdirect lfu.toml --json --seeds 3"+small+"--set pcie.links=1 --set pcie.tags=16 --set nicdram.dispatch_ratio=1"+
		" --set workload.distribution=hotspot --set workload.hot_keys=0.004 --set workload.hot_ops=0.5")
	if err := json.Unmarshal([]byte(out), &comparison); err != nil {
		t.Fatal(err)
	}
	if change := comparison.Designs[1].Change.Throughput; change.Mean-change.CI95 <= 0 {
		t.Errorf("tinylfu changes the throughput by %+v", change)
	}
}
