package sensitivity

import (
	"slices"
	"testing"

	"github.com/kvdsim/kvdsim/internal/testkit"
)

func TestTheIOMMUIsStudiedWhenItIsOn(t *testing.T) {
	for design, on := range map[string]bool{"dma": false, "dma host.iommu=4KiB": true, "kvdirect host.iommu=2MiB": true} {
		for _, names := range [][]string{nil, {"host"}} {
			keys, err := find(testkit.Load(t, design), names)
			if err != nil {
				t.Fatal(err)
			}
			for key, want := range map[string]bool{"host.walkers": on, "host.iotlb": on, "host.read_latency": true} {
				if got := slices.ContainsFunc(keys, func(w wanted) bool { return w.Name == key }); got != want {
					t.Errorf("%s, keys %v: studies %s is %v", design, names, key, got)
				}
			}
		}
	}
}
