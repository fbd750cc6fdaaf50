package sweep

import (
	"os"
	"path"
	"regexp"
	"strconv"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
)

// assumedMemory stands in where the system does not say, as on macOS and Windows.
const assumedMemory = 8 * hw.GiB

// freeMemory returns how much this process may use: the least of what Linux has
// available, the process's own limits, and those of its control groups.
func freeMemory() hw.Bytes {
	free := assumedMemory
	if kib, err := strconv.ParseInt(find("/proc/meminfo", `MemAvailable:\s*(\d+) kB`), 10, 64); err == nil {
		free = hw.Bytes(kib) * hw.KiB
	}
	free = min(free, mem.Allowed())
	var limits []string
	for group := path.Clean("/" + find("/proc/self/cgroup", `(?m)^0::(.*)`)); ; group = path.Dir(group) {
		limits = append(limits, find(path.Join("/sys/fs/cgroup", group, "memory.max"), `(\d+)`))
		if group == "/" {
			break
		}
	}
	for _, text := range limits {
		if limit, err := strconv.ParseInt(text, 10, 64); err == nil {
			free = min(free, hw.Bytes(limit))
		}
	}
	return max(free, hw.MiB)
}

// find returns the first group of pattern in a file, or nothing.
func find(file, pattern string) string {
	text, _ := os.ReadFile(file) // a file that can't be read matches nothing
	if match := regexp.MustCompile(pattern).FindSubmatch(text); match != nil {
		return string(match[1])
	}
	return ""
}
