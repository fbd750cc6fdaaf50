package kvdirect

import (
	"fmt"
	"strings"

	"github.com/kvdsim/kvdsim/internal/paper"
)

// What the exhibits of the hash table share.

const accessesField = "accesses_per_op"

// Only the length of chains matters, so each store is just large enough for about 200,000 keys.
var (
	smallPairs = paper.On("table", "sim.scale=16384", "sim.ops=100000", "workload.kv_size=10B", "kvproc.inline_threshold=10B")
	largePairs = paper.On("table", "sim.scale=1024", "sim.ops=100000", "workload.kv_size=254B")
)

const (
	atUtilization = "workload.utilization={x%}"
	atIndexRatio  = "kvproc.hash_index_ratio={x%}"
	endlessSlabs  = "table.unlimited_slabs=true"
)

func accessList(values []float64) string {
	return strings.Trim(strings.ReplaceAll(fmt.Sprintf("%.2f", values), " ", "/"), "[]")
}
