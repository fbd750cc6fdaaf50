package cli

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/results"
)

// traceFormatItems says what a trace and its columns were taken for, as "list: column 1 op", "2 key".
func traceFormatItems(r *results.Result) []string {
	format := r.TraceFormat
	if format == nil {
		return nil
	}
	var items []string
	for i, meaning := range format.Columns {
		if meaning != "ignored" {
			items = append(items, fmt.Sprintf("%d %s", i+1, meaning))
		}
	}
	items[0] = format.Name + ": column " + items[0]
	if format.UnsizedKeys > 0 {
		items = append(items, fmt.Sprintf("%s with values of workload.value_size=%v", counted(format.UnsizedKeys, "key"), r.Config.Workload.ValueSize.Value))
	}
	return items
}
