package bench

// TableResult is what the table target adds to a result.
type TableResult struct {
	// StoreUtilization is the stored pairs' bytes over the store's.
	StoreUtilization float64 `json:"store_utilization"`
}
