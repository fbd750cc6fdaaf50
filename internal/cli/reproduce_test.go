package cli

import (
	"encoding/json"
	"math"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/kballard/go-shellquote"
)

// jsonOf runs a command line as a user's script would, and decodes what it prints.
func jsonOf(t *testing.T, line string, into any) {
	t.Helper()
	words, err := shellquote.Split(line)
	if err != nil || words[0] != "kvdsim" {
		t.Fatalf("%q is no kvdsim command: %v", line, err)
	}
	out, err := exec.CommandContext(t.Context(), words[0], words[1:]...).Output()
	if err == nil {
		err = json.Unmarshal(out, into)
	}
	if err != nil {
		t.Fatalf("%s: %v", line, err)
	}
}

// Within reproduce, runs share filled stores; alone, each fills its own.
func TestEachPointsCommandGivesItsNumber(t *testing.T) {
	var got struct {
		Points []struct {
			Exhibit, Series, Command, Field, Unit string
			Model                                 float64
		}
	}
	jsonOf(t, "kvdsim reproduce fig3b fig17a --set sim.ops=2000 --set sim.scale=32768 --json", &got)
	if len(got.Points) < 50 {
		t.Fatalf("only %d points", len(got.Points))
	}
	results := map[string]any{}
	for _, p := range got.Points {
		node, ok := results[p.Command]
		if !ok {
			jsonOf(t, p.Command, &node)
			results[p.Command] = node
		}
		for name := range strings.SplitSeq(p.Field, ".") {
			if i, err := strconv.Atoi(name); err == nil {
				node = node.([]any)[i]
			} else {
				node = node.(map[string]any)[name]
			}
		}
		want := node.(float64)
		if p.Unit == "ns" {
			want = math.Round(want*1e9) / 1e6
		}
		if p.Model != want {
			t.Errorf("%s %s is %v, but %s gives %v", p.Exhibit, p.Series, p.Model, p.Command, want)
		}
	}
}
