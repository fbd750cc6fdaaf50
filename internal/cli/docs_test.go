package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/rtl/rtltest"
)

// shownCommands returns the kvdsim command lines in a page's sh blocks.
func shownCommands(page string) (lines []string) {
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(page, -1) {
		for line := range strings.Lines(strings.ReplaceAll(block[1], "\\\n", " ")) {
			line, _, _ = strings.Cut(strings.ReplaceAll(line, "go run ./cmd/kvdsim", "kvdsim"), " #")
			if words := strings.Fields(line); slices.Contains(words, "kvdsim") {
				lines = append(lines, strings.Join(words, " "))
			}
		}
	}
	return lines
}

// quickened makes a long command quick. Its config, keys, flags and files are still all read.
func quickened(line string) string {
	has := func(part string) bool { return strings.Contains(line, part) }
	switch {
	case has("kvdsim reproduce"):
		return line + " --list"
	case has("kvdsim sweep") && !has("sweep dma"):
		return line + " --dry-run"
	case has("--trace"), has("--workload"), has("run table"):
		return line
	case regexp.MustCompile("switchkv|netcache|pegasus").MatchString(line):
		return line + " --set sim.ops=20000"
	case has("kvdsim sensitivity"), has("kvdsim curve"), has("kvdsim compare"): // dozens of runs, each without tuning
		return line + " --set sim.ops=2000 --set sim.scale=32768 --set nicdram.dispatch_ratio=0.5 --set workload.window=300"
	case has("kvdsim run"), has("rtl cosim"), has("--timing"):
		return line + " --set sim.ops=5000 --set sim.scale=16384"
	}
	return line
}

func TestTheCommandsThatTheDocsShowWork(t *testing.T) {
	root, err := filepath.Abs("../..")
	if _, errShell := exec.LookPath("sh"); err != nil || errShell != nil {
		t.Skip("needs sh")
	}
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	shown := 0
	for _, page := range append(pages, filepath.Join(root, "README.md")) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		dir := scratchFolder(t, root)
		for _, line := range shownCommands(string(text)) {
			shown++
			t.Run(filepath.Base(page), func(t *testing.T) {
				if strings.Contains(line, "rtl check") || strings.Contains(line, "rtl cosim") {
					rtltest.Need(t, "icarus")
					line += " --simulator icarus"
				}
				if strings.Contains(line, "rtl synth") {
					rtltest.NeedYosys(t)
				}
				command := exec.Command("sh", "-c", quickened(line)) // TestMain has put kvdsim on the PATH
				command.Dir = dir
				// With status 1 the input was good; the pages show runs that faults make fail.
				if out, err := command.CombinedOutput(); err != nil && (command.ProcessState.ExitCode() != 1 || !strings.Contains(line, "faults.")) {
					t.Errorf("%s: %v\n%s", line, err, out)
				}
			})
		}
		for _, link := range regexp.MustCompile(`\]\(([^)#: ]+)[#) ]`).FindAllStringSubmatch(string(text), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s links to %s, which does not exist", filepath.Base(page), link[1])
			}
		}
	}
	if shown < 20 {
		t.Errorf("found only %d commands", shown)
	}
}
