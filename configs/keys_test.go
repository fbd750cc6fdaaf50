package configs

import (
	"encoding/json"
	"testing"

	"github.com/kvdsim/kvdsim/internal/experiment"
)

func TestEveryKeyHasADefaultThatItAccepts(t *testing.T) {
	c, err := loadFields("")
	if err != nil {
		t.Fatal(err)
	}
	for _, key := range experiment.Keys() {
		if !c.Has(key.Name) {
			t.Errorf("%s has no default", key.Name)
		}
		text, _ := c.Get(key.Name)
		if err := c.Set(key.Name, text, ""); err != nil {
			t.Error(err)
		}
	}
}

func TestAConfigSurvivesJSON(t *testing.T) {
	c, err := loadFields("dma", "workload.kv_size=10B:3+254B:1", "sim.scale=64", "workload.load=1.5Mops")
	if err != nil {
		t.Fatal(err)
	}
	first, _ := json.Marshal(c)
	var back experiment.Config
	if err := json.Unmarshal(first, &back); err != nil {
		t.Fatal(err)
	}
	if second, _ := json.Marshal(&back); string(first) != string(second) || back.Sim.Scale.Value != 64 {
		t.Errorf("%s\nbecame\n%s", first, second)
	}
}
