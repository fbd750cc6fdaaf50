package rtl_test

import (
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/rtltest"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

// TestMain shares Verilator's library among the builds, which halves their cost.
func TestMain(m *testing.M) {
	objects, err := os.MkdirTemp("", "kvdsim-objects-")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(objects) }()
	cache := filepath.Join(objects, "objcache.sh")
	script, err := os.ReadFile("testdata/objcache.sh")
	if err == nil && !strings.Contains(objects, " ") && os.WriteFile(cache, script, 0o666) == nil {
		_, _ = os.Setenv("KVDSIM_OBJECTS", objects), os.Setenv("OBJCACHE", "sh "+cache) // without them the tests are only slower
	}
	m.Run()
}

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func examplePath(block string) string {
	return filepath.Join("..", "..", "rtl", "examples", block+".v")
}

// example returns a block's example, with each old text in edits replaced by the one after it.
func example(t *testing.T, block, simulator string, edits ...string) rtl.Design {
	t.Helper()
	rtltest.Need(t, simulator)
	text := string(must(os.ReadFile(examplePath(block)))(t))
	for i := 0; i < len(edits); i += 2 {
		if n := strings.Count(text, edits[i]); n != 1 {
			t.Fatalf("%s.v has %q %d times", block, edits[i], n)
		}
		text = strings.Replace(text, edits[i], edits[i+1], 1)
	}
	file := filepath.Join(t.TempDir(), "my $HOME's design; #1.v")
	if err := os.WriteFile(file, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return rtl.Design{Project: tool.Project{Files: []string{file}}, Module: block, Simulator: simulator, Timeout: 10 * time.Minute}
}

func generate(t *testing.T, block string, count int, sets ...string) *vectors.Set {
	t.Helper()
	return must(vectors.Generate(block, must(experiment.Of(configs.Load("", sets...)))(t), count))(t)
}

func mustPass(t *testing.T, set *vectors.Set, d rtl.Design) *rtl.Report {
	t.Helper()
	r := must(rtl.Check(t.Context(), set, d, rtl.Extras{}))(t)
	if !r.Pass {
		t.Fatalf("%v\n%s", r.Failure, r.Failure.Details())
	}
	for _, warning := range r.Warnings[len(set.Warnings):] {
		t.Error(warning)
	}
	return r
}

func mustFail(t *testing.T, set *vectors.Set, d rtl.Design, kind, message string) *rtl.Report {
	t.Helper()
	r := must(rtl.Check(t.Context(), set, d, rtl.Extras{}))(t)
	if r.Pass || r.Failure.Kind != kind || !strings.Contains(r.Failure.Error(), message) {
		t.Fatalf("pass is %v and the failure %#v, want %s with %q", r.Pass, r.Failure, kind, message)
	}
	return r
}
