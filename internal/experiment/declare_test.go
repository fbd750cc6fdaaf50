package experiment_test

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

type gadget struct {
	Latency hw.Time      `toml:"latency" range:"1ns..1ms" doc:"one way"`
	Slots   hw.Auto[int] `toml:"slots" range:"1..64" doc:"requests in progress"`
	Spare   int8         `toml:"spare" doc:"slots held back"`
	Inner   struct {
		Mode string `toml:"mode" oneof:"fast,slow" doc:"how it works"`
	} `toml:"inner"`
}

func (g gadget) Validate() error {
	if int(g.Spare) >= g.Slots.Or(64) {
		return errors.New("spare leaves no slot")
	}
	return nil
}

var declareGadget = sync.OnceValue(func() error {
	defaults := gadget{Latency: 70 * hw.Nanosecond}
	defaults.Inner.Mode = "fast"
	return errors.Join(experiment.Declare("gadget", defaults), experiment.Declare("rack.gadget", &defaults))
})

func load(t *testing.T, name string, sets ...string) *experiment.Config {
	t.Helper()
	if err := declareGadget(); err != nil {
		t.Fatal(err)
	}
	c, err := experiment.Of(configs.Load(name, sets...))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestDeclaredKeysSurviveTOMLAndJSON(t *testing.T) {
	c := load(t, "", "gadget.latency=2us", "gadget.slots=8", "rack.gadget.inner.mode=slow")
	asJSON, _ := json.Marshal(c)
	for name, text := range map[string]string{"c.toml": c.TOML(), "c.json": string(asJSON)} {
		file := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(file, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		back := load(t, file)
		top, nested := back.Declared("gadget").(gadget), back.Declared("rack.gadget").(gadget)
		if top.Latency != 2*hw.Microsecond || top.Slots.Or(0) != 8 || top.Inner.Mode != "fast" || nested.Inner.Mode != "slow" {
			t.Errorf("%s gave %+v and %+v", name, top, nested)
		}
	}
	var decoded gadget
	if err := c.Opaque().Decode("gadget", &decoded); err != nil || decoded != c.Declared("gadget") {
		t.Errorf("Decode gave %+v, %v", decoded, err)
	}
	if schema, _ := json.Marshal(configs.Schema()); !strings.Contains(string(schema), `"default":"70ns","description":"one way (1ns to 1ms)"`) {
		t.Error("the schema lacks gadget.latency")
	}
}

func TestSettingADeclaredKeyChangesNoOtherConfig(t *testing.T) {
	first := load(t, "", "gadget.latency=1us")
	second := first.Clone()
	if err := second.Set("gadget.latency", "2us", "--set"); err != nil {
		t.Fatal(err)
	}
	for want, c := range map[string]*experiment.Config{"70ns": load(t, ""), "1us": first, "2us": second} {
		if got, _ := c.Get("gadget.latency"); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestBadValuesOfDeclaredKeysAreRefused(t *testing.T) {
	load(t, "")
	for set, want := range map[string]string{
		"gadget.latency=1s":  "gadget.latency: 1s is outside 1ns to 1ms",
		"gadget.spare=300":   "gadget.spare: 300 is out of range",
		"gadget.spare=100":   "gadget: spare leaves no slot",
		"gadget.latenzy=1ns": "did you mean gadget.latency?",
		"widget.latency=1ns": "If [widget] is a plug-in's table, this program was built without that plug-in",
	} {
		if _, err := configs.Load("", set); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", set, err, want)
		}
	}
}

func TestAMistakenDeclarationIsAnError(t *testing.T) {
	load(t, "")
	before := len(experiment.Keys())
	for _, mistake := range []struct {
		table    string
		defaults any
		want     string
	}{
		{"gadget", struct{}{}, "taken"},
		{"pcie", struct{}{}, "taken"},
		{"seed.more", struct{}{}, "taken"},
		{"sweep", struct{}{}, "taken"},
		{"My Link", struct{}{}, "lower-case"},
		{"bad", nil, "must be a struct"},
		{"bad", (*gadget)(nil), "must be a struct"},
		{"bad", gadget{}, "bad.latency: its default: 0"},
		{"bad", struct{ N int }{}, "field N: needs a toml tag"},
		{"bad", struct {
			N int `toml:"n"`
		}{}, "field N: needs a doc tag"},
		{"bad", struct {
			N time.Duration `toml:"n" doc:"x"`
		}{}, "can't be a time.Duration"},
		{"bad", struct {
			N []int `toml:"n" doc:"x"`
		}{}, "can't be a []int"},
		{"bad", struct {
			N string `toml:"n" range:"a..b" doc:"x"`
		}{}, "its range"},
		{"bad", struct {
			N int `toml:"n" range:"0-9" doc:"x"`
		}{}, "its range"},
		{"bad", struct {
			N string `toml:"n" oneof:"a, B" doc:"x"`
		}{N: "a"}, "oneof"},
	} {
		if err := experiment.Declare(mistake.table, mistake.defaults); err == nil || !strings.Contains(err.Error(), mistake.want) {
			t.Errorf("%s, %T: got %v, want %s", mistake.table, mistake.defaults, err, mistake.want)
		}
	}
	if len(experiment.Keys()) != before {
		t.Error("a refused declaration left keys behind")
	}
}
