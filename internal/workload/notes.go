package workload

// note is something that a replay approximates or repairs. docs/workloads.md explains each.
type note uint8

const (
	exact note = iota
	noteConditional
	noteAppend
	noteCounter
	noteLease
	noteTTL
	noteAbsent
	noteKept
	noteResized
	noteEmpty
	noteComma
	noteKeyPadded
	noteKeyCut
	noteKeyResized
	noteValueCut
	noteNoCount
	noteTruncated
	noteLostHit
	notePartial
	noteSkipped
	noteUnserved
	noteKinds
)

var noteNames = [noteKinds]string{
	noteConditional: "conditional_writes", noteAppend: "appends", noteCounter: "counter_ops", noteLease: "leases", noteTTL: "ttls_ignored",
	noteAbsent: "absent_gets", noteKept: "misses_that_hit", noteResized: "gets_of_other_size", noteEmpty: "empty_values",
	noteComma: "keys_with_commas", noteKeyPadded: "keys_padded", noteKeyCut: "keys_cut", noteKeyResized: "keys_of_other_size",
	noteValueCut: "values_cut", noteNoCount: "rows_with_count_0", noteTruncated: "truncated_records",
	noteLostHit: "hits_that_miss", notePartial: "partial_accesses", noteSkipped: "lines_skipped", noteUnserved: "commands_not_replayed",
}
