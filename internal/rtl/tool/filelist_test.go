package tool

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func readList(t *testing.T, text string) (Project, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.Mkdir("ip", 0o777); err != nil {
		t.Fatal(err)
	}
	for name, content := range map[string]string{"ip/list.f": text, "ip/a.v": "", "ip/b c.v": "", "top.v": ""} {
		if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	var p Project
	err := p.AddList(t.Context(), "ip/list.f")
	return p, err
}

func TestAListIsReadAsSimulatorsReadIt(t *testing.T) {
	t.Setenv("NAME", "a")
	p, err := readList(t, "\ufeff# a note\r\n${NAME}.v -v \"b c.v\" // d.v\r\n/* e.v\r\n*/ top.v +incdir+.+..+ -sv\r\n+define+A+B=2 -DC=3 -y\r\n.")
	if got, want := fmt.Sprint(p), "{[] [ip/a.v ip/b c.v top.v] [ip .] [ip] [A B=2 C=3]}"; err != nil || got != want {
		t.Errorf("got %s and %v", got, err)
	}
}

func TestABadListIsRefusedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"a.v\nz.v":          "list.f:2: ip/z.v: ",
		"-f list.f":         "does one name itself",
		"\n\n$KVDSIM_NO/a":  "list.f:3: the environment has no variable KVDSIM_NO",
		"+incdir+a.v":       "is no folder",
		"+define+1=2":       "must be NAME or NAME=VALUE",
		"a.v -I":            "ends in -I",
		"--top-module tags": "unknown option --top-module",
	} {
		if _, err := readList(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
