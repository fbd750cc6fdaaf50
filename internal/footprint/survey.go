package footprint

import (
	"context"
	"os"
	"sync"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// survey is all that decides the demand of a trace.
type survey struct {
	name           string
	size, modified int64
	prefix         int64
	valueSize      hw.Auto[hw.Bytes]
}

type surveyed struct {
	demand Demand
	err    error
	// limit is the memory that the reading had, for want of which it may have failed.
	limit hw.Bytes
}

// surveys holds a few numbers for each trace, so that the points of a sweep read it once between them.
var surveys = struct {
	sync.Mutex
	done map[survey]surveyed
}{done: map[survey]surveyed{}}

// Survey returns the demand of c's trace, which it reads the first time. It returns the zero
// Demand if there is no trace, or one that can be read only once. progress may be nil.
func Survey(ctx context.Context, c *experiment.Config, progress func(phase string, done float64)) (Demand, error) {
	w := c.Workload
	if !w.Finite() || w.Piped() {
		return Demand{}, nil
	}
	key := survey{name: w.Trace, prefix: c.TracePrefix(), valueSize: w.ValueSize}
	info, errStat := os.Stat(w.Trace)
	if errStat == nil { // otherwise the reading says what is wrong
		key.size, key.modified = info.Size(), info.ModTime().UnixNano()
	}
	surveys.Lock()
	defer surveys.Unlock()
	if s, ok := surveys.done[key]; ok && (s.err == nil || s.limit == c.MemoryLimit()) {
		return s.demand, s.err
	}
	s := surveyed{limit: c.MemoryLimit()}
	w.TraceSpeedup = 0
	source, err := workload.Open(&w, workload.Setting{Prefix: key.prefix, Context: ctx, Progress: progress, MemoryLimit: s.limit})
	if s.err = err; err == nil {
		s.demand, s.err = DemandOf(source), source.Close()
	}
	if ctx.Err() == nil && errStat == nil {
		surveys.done[key] = s
	}
	return s.demand, s.err
}
