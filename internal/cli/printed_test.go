package cli

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write what the commands print and draw into the docs")

// A page shows output in a console block, after "$ " and the command, or in the text block after a python one.
// Output that ends in a line of "..." is only the start. A picture whose title names a report is that report's first chart.
var (
	shownOutput = regexp.MustCompile("(?s)```console\n\\$ ((?:[^\n]*\\\\\n)*[^\n]*)\n(.*?)```|```python\n(.*?)```\n\n```text\n(.*?)```")
	shownChart  = regexp.MustCompile(`!\[[^]]*\]\((\S+\.svg) "(\S+\.html)"\)`)
	firstChart  = regexp.MustCompile(`(?s)<svg.*?</svg>`)
)

// scratchFolder returns a folder that holds what the docs' commands read.
func scratchFolder(t *testing.T, root string) string {
	dir := t.TempDir()
	for _, folder := range []string{"examples", "rtl"} {
		if err := os.CopyFS(filepath.Join(dir, folder), os.DirFS(filepath.Join(root, folder))); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// pythonWithPandas returns the name of one, or "".
func pythonWithPandas(t *testing.T) string {
	for _, name := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(name, "-c", "import pandas").Run() == nil {
			return name
		}
	}
	if os.Getenv("KVDSIM_REQUIRE_TOOLS") != "" {
		t.Error("no python3 has pandas")
	}
	return ""
}

// printedBy runs a command in dir, and returns as much of its output as the page shows.
func printedBy(t *testing.T, command *exec.Cmd, dir, shown string) string {
	var stderr strings.Builder
	command.Dir, command.Stderr = dir, &stderr
	out, err := command.Output()
	if err != nil {
		t.Errorf("%v: %v\n%s", command.Args, err, &stderr)
	}
	if lines := slices.Collect(strings.Lines(string(out))); strings.HasSuffix(shown, "...\n") {
		return strings.Join(lines[:min(len(lines), strings.Count(shown, "\n")-1)], "") + "...\n"
	}
	return string(out)
}

// withFreshOutput returns a page in which all output is what its command prints now.
func withFreshOutput(t *testing.T, page, dir string) string {
	var fresh strings.Builder
	end := 0
	for _, at := range shownOutput.FindAllStringSubmatchIndex(page, -1) {
		var command *exec.Cmd
		if at[2] >= 0 {
			command, at = exec.Command("sh", "-c", page[at[2]:at[3]]), at[4:] // TestMain has put kvdsim on the PATH
		} else if python := pythonWithPandas(t); python != "" {
			command, at = exec.Command(python, "-c", page[at[6]:at[7]]), at[8:]
		} else {
			continue
		}
		fresh.WriteString(page[end:at[0]] + printedBy(t, command, dir, page[at[0]:at[1]]))
		end = at[1]
	}
	return fresh.String() + page[end:]
}

func wantFile(t *testing.T, file, want string) {
	got, err := os.ReadFile(file)
	switch {
	case strings.ReplaceAll(string(got), "\r", "") == want:
	case *update:
		if err := os.WriteFile(file, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	default:
		t.Errorf("%s is out of date (%v); run go test ./internal/cli -run Printed -update, and then read the text around what changed", file, err)
	}
}

func TestTheDocsShowWhatIsPrinted(t *testing.T) {
	root, err := filepath.Abs("../..")
	if _, errShell := exec.LookPath("sh"); err != nil || errShell != nil || runtime.GOARCH != "amd64" {
		t.Skip("needs sh, and a processor that rounds as amd64 does")
	}
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	shown := 0
	for _, file := range append(pages, filepath.Join(root, "README.md")) {
		text, err := os.ReadFile(file)
		page := strings.ReplaceAll(string(text), "\r", "")
		if err != nil || !shownOutput.MatchString(page) {
			continue
		}
		shown++
		t.Run(filepath.Base(file), func(t *testing.T) {
			dir := scratchFolder(t, root)
			wantFile(t, file, withFreshOutput(t, page, dir))
			for _, chart := range shownChart.FindAllStringSubmatch(page, -1) {
				report, err := os.ReadFile(filepath.Join(dir, chart[2]))
				if err != nil {
					t.Fatal(err)
				}
				wantFile(t, filepath.Join(filepath.Dir(file), chart[1]), firstChart.FindString(string(report))+"\n")
			}
		})
	}
	if shown == 0 {
		t.Error("no page shows any output")
	}
}
