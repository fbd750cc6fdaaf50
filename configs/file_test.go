package configs

import (
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/experiment"
)

func loadFields(name string, sets ...string) (*experiment.Config, error) {
	return experiment.Of(Load(name, sets...))
}

func loadText(t *testing.T, text string) (*experiment.Config, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("f", []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return loadFields("f")
}

func TestEverySpellingOfAConfigMeansTheSame(t *testing.T) {
	want, err := loadFields("", "pcie.tags=32", `workload.kv_size="10B:3+254B:1"`)
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{
		"[pcie]\ntags = 32\n[workload]\nkv_size = \"10B:3+254B:1\"",
		"\ufeff# caf\xe9\r\n[PCIe]\r\nTags = 0x20\r\n[Workload]\r\nKV-Size = ['10b:3', 254]\r\n",
		"pcie.tags = '32'\nworkload = {kv_size = {10B = 3, 254B = 1}}",
		"\"pcie.tags\" = 3_2\nworkload.kv_size = [['10B', 3],\n # a comment\n {size = 254}]",
		"pcie.tags = 32.0\n[[workload.kv_size]]\nsize = 10\nweight = 3\n[[workload.kv_size]]\nsize = '254 B'",
		"extends = 'KVDirect'\npcie.tags = 32\n[workload.kv_size]\n10B = 3\n254B = 1",
		`{"pcie": {"tags": 32}, "workload": {"kv_size": {"10B": 3, "254B": 1}}}`,
		`{"schema": 1, "ops": 5, "config": {"pcie": {"tags": 32}, "workload": {"kv_size": "10B:3+254B:1"}}}`,
		want.TOML(),
	} {
		if got, err := loadText(t, text); err != nil || got.TOML() != want.TOML() {
			t.Errorf("%q differs: %v", text, err)
		}
	}
}

func TestABadConfigIsRefusedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"[pcie]\ntags = 1\nTAGS = 2":                               "f:3: TAGS: is set twice; the first is on line 2",
		"'pcie.tags' = 1\n[pcie]\ntags = 2":                        "f:3: pcie.tags: is set twice",
		"\n[pcie]\ntags = 0":                                       "f:3: pcie.tags: 0 is outside",
		"tags = 1":                                                 "f:1: tags: unknown key; did you mean pcie.tags?",
		"[pcie]\ntags = [1, 2]":                                    "f:2: pcie.tags: takes one value",
		"\n\nhost.memory = 64GiB\nseed = 1":                        `f:3: not valid TOML; text and values with a unit need quotes: host.memory = "64GiB"`,
		"seed = 1\n[pcie":                                          "f:2: not valid TOML",
		"[pcie]\nextends = 'dma'":                                  "f:2: extends must stand before the first table",
		"extends = 'nothing'":                                      "f:1: extends: nothing: no such file or preset",
		"[workload]\nput = 0.6\ndelete = 0.6":                      "f:2: workload.put: the shares",
		"workload.skew = nan":                                      "not a number",
		"[sweep]\nseed = 3":                                        "f:2: sweep.seed: unknown key",
		"[sweep.vary]\npcie.tag = [1]":                             "f:2: pcie.tag: unknown key",
		"[sweep.vary]\npcie.tags = []":                             "f:2: pcie.tags: a value is missing",
		"{\n\"seed\": 1,\n\"seed\": 2}":                            "f:3: seed: is set twice",
		`{"schema": 2, "config": {}}`:                              "up to schema 1",
		"a = " + strings.Repeat("[", 17) + strings.Repeat("]", 17): "limit of 16",
		"a = " + strings.Repeat("[", 1e6):                          "f:1: ",
		strings.Repeat("a.", 1e5) + "a = 1":                        "limit of 16",
		strings.Repeat(`{"a":`, 1e5):                               "limit of 16",
		strings.Repeat("# padding\n", 110_000):                     "larger than the limit",
	} {
		if _, err := loadText(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.50q: got %.200v, want %s", text, err, want)
		}
	}
}

func TestAChainOfExtendsHasALimit(t *testing.T) {
	t.Chdir(t.TempDir())
	for i := range maxExtends + 1 {
		base := fmt.Sprint(i - 1)
		if i == 0 {
			base = "dma"
		}
		if err := os.WriteFile(fmt.Sprint(i), fmt.Appendf(nil, "extends = %q", base), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := loadFields(fmt.Sprint(i)); (err == nil) != (i < maxExtends) {
			t.Errorf("%d files: %v", i+1, err)
		}
	}
}

func TestTheSweepTableReadsInEachFormAndPrintsBack(t *testing.T) {
	const rest = "\n[sweep]\nseeds = 3\nmaximize = 'throughput_mops'\nrequire = ['latency_us.p99<10']\n"
	want := experiment.Sweep{
		Vary:  []experiment.Axis{{Key: "pcie.tags", Values: []string{"32", "64"}}, {Key: "pcie.gen", Values: []string{"3..5"}}},
		Seeds: 3, Maximize: []string{"throughput_mops"}, Require: []string{"latency_us.p99<10"},
	}
	for _, text := range []string{
		"[sweep.vary]\n'pcie.tags' = [32, 64]\npcie.gen = '3..5'" + rest, rest + "vary = ['pcie.tags=32,64', 'PCIe.gen=3..5']", (&experiment.Config{Sweep: want}).TOML(),
	} {
		c, err := loadText(t, text[max(strings.Index(text, "[sweep"), 0):])
		if err != nil {
			t.Fatal(err)
		}
		for i := range c.Sweep.Vary {
			c.Sweep.Vary[i].Origin = ""
		}
		if asJSON, _ := json.Marshal(c); !reflect.DeepEqual(c.Sweep, want) || strings.Contains(string(asJSON), "maximize") {
			t.Errorf("%q gave %+v", text, c.Sweep)
		}
	}
}

func TestEveryPresetLoadsAndSaysWhatItIs(t *testing.T) {
	for _, p := range Presets() {
		if _, err := loadFields(p.Name); err != nil || !strings.HasPrefix(string(preset(p.Name).text), "# ") {
			t.Errorf("%s: %v", p.Name, err)
		}
	}
}

func TestTheSchemaDescribesEveryKey(t *testing.T) {
	if _, err := json.Marshal(Schema()); err != nil {
		t.Fatal(err)
	}
	for _, key := range experiment.Keys() {
		s := Schema().(object)
		for part := range strings.SplitSeq(key.Name, ".") {
			s, _ = properties(s)[part].(object)
		}
		if s["default"] == nil || key.Name == "pcie.tags" && s["maximum"] != json.Number("1024") {
			t.Errorf("%s: %v", key.Name, s)
		}
	}
}

// FuzzConfig checks that whatever loads prints as a file that loads to the same.
func FuzzConfig(f *testing.F) {
	f.Add("seed = 0x2\n[pcie]\ntags = 3\n[workload]\ntrace = 'a'\nkv_size = [{size = 10, weight = 2}, ['1KiB', 1]]\n[sweep]\nseeds = 2\nvary.pcie.gen = [1, '2..3']\n")
	f.Add(`{"schema": 1, "config": {"host": {"memory": "1GiB"}, "workload": {"load": "5%"}, "sweep": {"require": ["a<1"]}}}`)
	base, _ := defaults()
	parse := func(text string) (*experiment.Config, error) {
		l := loader{config: base.Clone()}
		return l.config, l.apply(&document{file: "f", text: []byte(strings.ToValidUTF8(text, "?"))}, false)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if c, err := parse(text); err == nil {
			if again, err := parse(c.TOML()); err != nil || again.TOML() != c.TOML() {
				t.Fatalf("the printed config differs: %v", err)
			}
		}
	})
}
