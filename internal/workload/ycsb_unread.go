package workload

import (
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// unmodelled holds the properties that change what YCSB sends, and that no key stands
// for: the value at which each changes nothing, and what to do instead.
var unmodelled = map[string]struct{ idle, instead string }{
	"target":           {"0", "to offer a rate, set workload.load"},
	"limit.ops":        {"0", "to offer a rate, set workload.load"},
	"limit.file":       {"", "to offer a rate, set workload.load"},
	"threadcount":      {"", "the load is the peak; to keep that many operations outstanding, set workload.window"},
	"maxexecutiontime": {"0", "a run ends after operationcount or sim.ops operations"},
	"warmuptime":       {"0", "to warm up first, set sim.measure=steady"},
	"batch.size":       {"1", "network.batch sets the operations in a packet"},
	"dotransactions":   {"true", "the records are loaded untimed, and then the operations run"},
	"dotransaction":    {"true", "the records are loaded untimed, and then the operations run"},
	"insertstart":      {"0", "it needs recordcount"},
	"insertcount":      {"", "it needs recordcount"},
}

// harmless holds the properties without a dot that change no key, size or share of a workload without scans.
var harmless = byName(map[string]bool{
	// A PUT writes a whole record, which is kept without the names of its table and fields.
	"writeallfields readallfieldsbyname dataintegrity table fieldnameprefix fieldlengthhistogram": true,
	// Scans.
	"scanlengthdistribution minscanlength maxscanlength maxscanrate scanoptimelimit discardscannedrecord": true,
	// The client and its reports.
	"measurementtype exporter exportfile status label verbose silence dropdata outputstyle command doload sleepafterload":       true,
	"reportlatencyforeacherror latencytrackederrors core_workload_insertion_retry_limit core_workload_insertion_retry_interval": true,
	// Bindings that give their properties no prefix.
	"db dbname host hosts port url user username password columnfamily durability clientbuffering writebuffersize batchsize debug": true,
})

// aboutWorkload matches a name with a dot that is no binding's, as redis.host is.
var aboutWorkload = regexp.MustCompile(`^(ycsb|core|coreworkload|workload|sim|exponential|hotspot|field|key|value|request)\.|proportion|distribution|zipf|skew`)

// warnOfTheRest warns of each property that was not read, unless it is known to change nothing.
func (t *translator) warnOfTheRest() {
	for _, name := range t.names {
		if slices.Contains(t.used, name) || harmless[name] {
			continue
		}
		if property, known := unmodelled[name]; known {
			if value := t.values[name]; value != "" && !strings.EqualFold(value, property.idle) {
				t.warn(name, "is ignored; %s", property.instead)
			}
		} else if near := t.nearly(name); near != "" {
			t.warn(name, "is no YCSB property, and is ignored; did you mean %s?", near)
		} else if !strings.Contains(name, ".") || aboutWorkload.MatchString(name) {
			t.warn(name, "is no property of YCSB's core workload, and is ignored")
		}
	}
}

// nearly returns the property of which name seems a misspelling, or nothing.
// That includes a property behind a prefix, as in ycsb.fieldcount.
func (t *translator) nearly(name string) string {
	for _, known := range t.used {
		if strings.HasSuffix(name, "."+known) {
			return known
		}
		if len(name) <= 64 && levenshtein.ComputeDistance(name, known) <= min(len(known)/5, 2) {
			return known
		}
	}
	return ""
}
