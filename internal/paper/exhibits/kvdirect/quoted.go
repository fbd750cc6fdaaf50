package kvdirect

import "github.com/kvdsim/kvdsim/internal/paper"

func init() {
	add(&paper.Exhibit{
		Name: "fig12", Title: "time to merge four billion slabs", Groups: []string{"kvdirect"},
		Notes: []string{"A measurement of the host's CPU, which is not simulated. Its one-core time is the source of host.merge_cost."},
	}, &paper.Exhibit{
		Name: "table4", Title: "host memory with the NIC idle and busy", Groups: []string{"kvdirect"},
		Notes: []string{"A measurement of the host's CPUs, which are not simulated."},
	})
}
