package workload

import (
	"slices"

	"github.com/kvdsim/kvdsim/internal/textfile"
)

// The formats of traces, as results name them.
const (
	formatTwitter     = "twitter"
	formatMeta        = "meta"
	formatCachebench  = "cachebench"
	formatHeader      = "csv"
	formatList        = "list"
	formatLibCacheSim = "libcachesim"
	formatOracle      = "oracle_general"
	formatBasicDB     = "ycsb_basicdb"
	formatRedis       = "redis_monitor"
)

const (
	// maxLogLine has room for the largest value, with each byte escaped.
	maxLogLine = 8 << 20
	// sampleLines is how many lines decide a format.
	sampleLines = 256
)

// Format says what a trace was taken for.
type Format struct {
	Name string `json:"name"`
	// Columns gives the meaning of each column, from the left.
	Columns []string `json:"columns"`
	// UnsizedKeys counts the keys whose values have workload.value_size, since the trace gives them none.
	UnsizedKeys int64 `json:"unsized_keys,omitempty"`
}

// readRows hands the recorder each row of a file, in whichever format that is.
func readRows(f *textfile.File, r *recorder) error {
	if f.Binary() {
		return readOracle(f, r)
	}
	lines := f.Lines(maxLogLine)
	switch first := lines.Peek(sampleLines); {
	case slices.ContainsFunc(first, monitorLine.Match):
		return readMonitor(lines, r)
	case slices.ContainsFunc(first, basicDBLine.Match):
		return readBasicDB(lines, r)
	}
	return readCSV(lines, r)
}

// eachLine calls read with each line that is not blank, and adds the line's number to an error.
func eachLine(lines *textfile.Lines, read func(line []byte) error) error {
	for lines.Next() {
		if line := lines.Bytes(); !isBlank(line) {
			if err := read(line); err != nil {
				return lines.Errorf("%w", err)
			}
		}
	}
	return lines.Err()
}
