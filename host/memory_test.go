package host_test

import (
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/host"
)

func TestAMemoryRefusesAConfigThatCannotWork(t *testing.T) {
	config, err := configs.Load("kvdirect", "host.iommu=4KiB")
	if err != nil {
		t.Fatal(err)
	}
	for key, spoil := range map[string]func(*host.Config){
		"host.walkers": func(c *host.Config) { c.Walkers = 0 },
		"host.iommu":   func(c *host.Config) { c.IOMMU = "4KB" },
		"host.numa":    func(c *host.Config) { c.NUMA = "far" },
	} {
		var c host.Config
		if err := config.Decode("host", &c); err != nil {
			t.Fatal(err)
		}
		spoil(&c)
		if _, err := host.NewMemory(c, nil, 1, "host"); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("a bad %s gives %v", key, err)
		}
	}
}
