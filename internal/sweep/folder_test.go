package sweep

import (
	"context"
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/report/browsertest"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/runner"
)

func folderAt(t testing.TB, dir string) *Folder {
	t.Helper()
	f, err := OpenFolder(dir)
	check(t, err)
	check(t, f.Create())
	return f
}

// complete does what the sweep command does, and returns how many points it computed.
func complete(t testing.TB, f *Folder, p *Plan, w Workers) int {
	t.Helper()
	missing, err := f.Missing(t.Context(), p, p.Jobs(Whole))
	check(t, err)
	check(t, f.Compute(t.Context(), p, missing, w))
	_, _, err = f.Publish(t.Context(), p, nil, nil)
	check(t, err)
	return len(missing)
}

func read(t testing.TB, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	check(t, err)
	return string(text)
}

func rowsOf(t testing.TB, path string) []map[string]string {
	t.Helper()
	lines, err := csv.NewReader(strings.NewReader(read(t, path))).ReadAll()
	check(t, err)
	rows := make([]map[string]string, len(lines)-1)
	for i, line := range lines[1:] {
		rows[i] = map[string]string{}
		for j, name := range lines[0] {
			rows[i][name] = line[j]
		}
	}
	return rows
}

func columnOf(t testing.TB, f *Folder, name string) string {
	t.Helper()
	var cells []string
	for _, row := range rowsOf(t, f.path(ResultsFile)) {
		cells = append(cells, row[name])
	}
	return strings.Join(cells, "|")
}

func replace[T any](t testing.TB, variable *T, value T) {
	old := *variable
	*variable = value
	t.Cleanup(func() { *variable = old })
}

func TestAPointThatFailsIsARowAndTheRestGoOn(t *testing.T) {
	replace(t, &runPoint, func(ctx context.Context, c *experiment.Config, opts harness.Options) (*results.Result, error) {
		r, err := runner.Run(ctx, c, opts)
		switch c.PCIe.Tags {
		case 1:
			panic("=boom")
		case 2:
			return nil, errs.CheckFailed("=deadlock")
		case 3:
			r.WrongAnswers = 7
		case 4:
			return nil, errs.BadKey("pcie.tags", "won't do")
		}
		return r, err
	})
	f, p := folderAt(t, t.TempDir()), planOf(t, quick(t, "pcie.tags=0..5"))
	complete(t, f, p, Workers{})
	for name, want := range map[string]string{
		"status": "infeasible|failed|failed|failed|infeasible|ok",
		"reason": "pcie.tags: 0 is outside 1 to 1024|the model crashed: =boom|'=deadlock|7 wrong answers|pcie.tags: won't do|",
		"pareto": "false|false|false|false|false|true",
	} {
		if got := columnOf(t, f, name); got != want {
			t.Errorf("%s is %s, want %s", name, got, want)
		}
	}
	if n := complete(t, f, p, Workers{}); n != 0 {
		t.Errorf("%d points ran again unasked", n)
	}
	check(t, f.ForgetFailed(p, p.Jobs(Whole)))
	if n := complete(t, f, p, Workers{}); n != 4 {
		t.Errorf("a retry ran %d points, want the 4 that ran and did not end well", n)
	}
}

func TestAFileThatAPowerCutLeftShortIsComputedAgain(t *testing.T) {
	f, p := folderAt(t, t.TempDir()), planOf(t, quick(t, "pcie.tags=1..3"))
	complete(t, f, p, Workers{})
	want := read(t, f.path(ResultsFile))
	check(t, os.Truncate(f.pointPath(p.name(0)), 0))
	check(t, os.Truncate(f.pointPath(p.name(1)), 500))
	if n := complete(t, f, p, Workers{}); n != 2 || read(t, f.path(ResultsFile)) != want {
		t.Errorf("%d points ran again, want 2 and the same table", n)
	}
}

func TestATracesContentsArePartOfTheName(t *testing.T) {
	c := quick(t)
	c.Workload.Trace = filepath.Join(t.TempDir(), "trace.csv")
	name := func(contents string) (*namer, pointID) {
		check(t, os.WriteFile(c.Workload.Trace, []byte(contents), 0o600))
		n := newNamer()
		id, err := n.id(t.Context(), c)
		check(t, err)
		return n, id
	}
	_, a := name("get,a,1\n")
	_, b := name("get,b,1\n")
	n, again := name("get,a,1\n")
	if a == b || a != again {
		t.Errorf("names are %x, %x and %x; only the second should differ", a, b, again)
	}
	check(t, n.unchanged())
	if name("get,a,1\nget,b,1\n"); n.unchanged() == nil {
		t.Error("a change during the sweep went unseen")
	}
}

// testdata/format1 is a folder that the first release wrote. It must never be written anew.
func TestAFolderOfTheFirstReleaseOpensAndIsNotMixedIn(t *testing.T) {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS("testdata/format1")))
	f, old := folderAt(t, dir), rowsOf(t, "testdata/format1/results.csv")
	for _, row := range old[:2] {
		r, err := f.read(row[pointColumn])
		check(t, err)
		c, err := experiment.Of(configs.Load(f.pointPath(row[pointColumn])))
		check(t, err)
		if r.status() != OK || r[throughput] != row[throughput] || r[tail] != row[tail] || strconv.Itoa(c.PCIe.Tags) != row["pcie.tags"] {
			t.Errorf("point %v does not read as its row %v", r, row)
		}
	}

	replace(t, &modelVersion, "later")
	p := planOf(t, quick(t, "pcie.tags=32,64,2000"))
	if others, n := f.OtherVersions(p), complete(t, f, p, Workers{}); others != 2 || n != 2 {
		t.Errorf("saw %d points of another version and computed %d, want 2 and 2", others, n)
	}
	if read(t, f.path(earlierDir, "1", ResultsFile)) != read(t, "testdata/format1/results.csv") {
		t.Error("the earlier table is not kept")
	}
}

func TestASlowShardLeavesNoPartialTableBehind(t *testing.T) {
	f, p := folderAt(t, t.TempDir()), planOf(t, quick(t, "pcie.tags=1..4"))
	check(t, f.Compute(t.Context(), p, p.Jobs(Shard{1, 2}), Workers{}))
	var once sync.Once
	_, _, err := f.Publish(t.Context(), p, nil, func(phase string, _ float64) {
		if phase == "writing" { // the other shard overtakes this one, which has seen only half
			once.Do(func() { complete(t, f, p, Workers{}) })
		}
	})
	check(t, err)
	if got := columnOf(t, f, "status"); got != "ok|ok|ok|ok" {
		t.Errorf("statuses are %s", got)
	}
}

func TestTheCheapestDesignIsTheFirstThatHasEnoughTags(t *testing.T) {
	// A read takes about 1 us, so n tags give a little under n Mops, and each tag costs a buffer.
	c := quick(t, "pcie.tags=64,8,32,16")
	c.Sweep.Seeds, c.Sweep.Require = 2, []string{"throughput_mops >= 20", "pcie.tags<100"}
	f := folderAt(t, t.TempDir())
	complete(t, f, planOf(t, c), Workers{})
	for name, want := range map[string]string{
		"seed":     "1|2|1|2|1|2|1|2",
		"meets":    "true|true|false|false|true|true|false|false",
		"cheapest": "false|false|false|false|true|true|false|false",
		"pareto":   "true|true|true|true|true|true|true|true",
	} {
		if got := columnOf(t, f, name); got != want {
			t.Errorf("%s is %s, want %s", name, got, want)
		}
	}
}

func TestTheReportShowsAndSortsInABrowser(t *testing.T) {
	f := folderAt(t, t.TempDir())
	complete(t, f, planOf(t, quick(t, "dma.size=1KiB,64B", "pcie.tags=8,128,2000")), Workers{})
	var got struct {
		Charts     map[string]int
		First, All string
	}
	browsertest.Eval(t, []byte(read(t, f.path(ReportFile))), `
		const charts = {}, table = [...document.querySelectorAll("table")].pop();
		for (const s of document.querySelectorAll("section")) charts[s.firstElementChild.textContent] = s.querySelectorAll("svg").length;
		table.querySelector("button").click();
		return {charts, first: table.rows[1].cells[0].textContent, all: table.textContent};`, &got)
	for title, want := range map[string]int{"Pareto front": 1, "Curves": 2, "Heat maps": 2, "Bottlenecks": 2} {
		if got.Charts[title] != want {
			t.Errorf("%s has %d charts, want %d", title, got.Charts[title], want)
		}
	}
	if got.First != "64B" || !strings.Contains(got.All, "pcie.link") || !strings.Contains(got.All, "2000 is outside") {
		t.Errorf("the sorted table starts with %s and reads %s", got.First, got.All)
	}
}

func TestAReportOfManyKeysLeadsWithItsAnswerAndFitsItsWindow(t *testing.T) {
	c := quick(t, "pcie.tags=16,64,512", "pcie.gen=2,3", "pcie.nonposted_header_credits=64,84", "pcie.posted_header_credits=64,88",
		"pcie.completion_header_credits=auto,4096", "pcie.posted_data_credits=8,1408", "pcie.dma_clock=100MHz..500MHz", "pcie.max_read_request=256B,512B",
		"pcie.completion_boundary=64B,128B", "host.read_latency=200ns,300ns")
	c.Sweep.Sample, c.Sweep.Require = 16, []string{"throughput_mops>=10"}
	f := folderAt(t, t.TempDir())
	answered(t, f, c)
	var got struct {
		First             string
		Wide, Overprinted []string
	}
	browsertest.Eval(t, []byte(read(t, f.path(ReportFile))), `
		const all = (s, root = document) => [...root.querySelectorAll(s)], overprinted = [];
		for (const svg of all("svg")) {
			const upright = all("text", svg).filter(e => e.getScreenCTM().b === 0).map(e => [e.textContent, e.getBoundingClientRect()]);
			upright.forEach(([text, a], i) => upright.slice(0, i).forEach(([other, b]) => {
				if (a.left < b.right && b.left < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom) overprinted.push(text + " on " + other);
			}));
		}
		const wide = all("table").filter(e => e.getBoundingClientRect().right > document.documentElement.clientWidth);
		return {first: all("p")[0].textContent, wide: wide.map(e => e.offsetWidth + "px"), overprinted};`, &got)
	if !strings.HasPrefix(got.First, "The cheapest design") || len(got.Wide)+len(got.Overprinted) > 0 {
		t.Errorf("it starts with %q; tables too wide: %v; labels overprinted: %q", got.First, got.Wide, got.Overprinted)
	}
}
