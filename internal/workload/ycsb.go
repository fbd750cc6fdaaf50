package workload

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Assignment gives a config key a value.
type Assignment struct {
	Key, Value string
	// Origin is the file and line that it comes from.
	Origin string
}

// YCSB is a property file of YCSB's core workload, as config keys. A property
// that is absent has the default that YCSB gives it.
type YCSB struct {
	// Pairs sets the keys of the workload table.
	Pairs []Assignment
	// Ops sets sim.ops. Its Value is empty if the file gives no count.
	Ops Assignment
	// TooLong is the error to give if Ops is used and is more than a run may have.
	TooLong  error
	Warnings []string
}

// ReadYCSB translates a property file.
func ReadYCSB(ctx context.Context, name string) (YCSB, error) {
	f, err := readProperties(ctx, name)
	if err != nil {
		return YCSB{}, err
	}
	return translate(ctx, f)
}

type translator struct {
	*propertyFile
	YCSB
}

// coreWorkload matches the name of the class in the Java and C++ ports, and in the Go port.
var coreWorkload = regexp.MustCompile(`(?i)^core$|coreworkload$`)

func translate(ctx context.Context, f *propertyFile) (YCSB, error) {
	t := translator{propertyFile: f}
	if class := t.text("workload", "CoreWorkload"); !coreWorkload.MatchString(class) {
		t.fail("workload", "only CoreWorkload is modelled, not %.80q", class)
	}
	t.set("trace", "")
	records := t.records()
	t.shares()
	t.distribution()
	t.sizes(ctx, records)
	t.operations()
	if !slices.ContainsFunc(t.used, func(name string) bool { return t.lines[name] > 0 }) {
		return YCSB{}, fmt.Errorf("%s: has no YCSB property, such as recordcount or readproportion", t.name)
	}
	if records == 0 {
		t.warn("recordcount", "is not given, so workload.keys decides the number of records")
	}
	t.warnOfTheRest()
	if t.err != nil {
		return YCSB{}, t.err
	}
	return t.YCSB, nil
}

// set assigns a key of the workload table, which the properties named decide.
func (t *translator) set(key, value string, from ...string) {
	t.Pairs = append(t.Pairs, Assignment{"workload." + key, value, t.place(from...)})
}

func (t *translator) warn(name, format string, args ...any) {
	const most = 20
	if len(t.Warnings) < most {
		t.Warnings = append(t.Warnings, fmt.Sprintf("%s: %.64s %s", t.place(name), name, fmt.Sprintf(format, args...)))
	}
}

func (t *translator) operations() {
	const property = "operationcount"
	ops := t.number(property, 0, 0, math.MaxInt64) // a file that runs for a set time gives any huge count
	if ops > maxOps {
		t.TooLong = fmt.Errorf("%s: %s: %s is more than the limit of %d operations; set sim.ops to run fewer", t.place(property), property, decimal(ops), maxOps)
	} else {
		ops = float64(t.count(property, 0, 0, maxOps))
	}
	if ops > 0 {
		t.Ops = Assignment{"sim.ops", decimal(ops), t.place(property)}
	}
}

func (t *translator) records() int64 {
	const most = 1_000_000_000_000
	records := t.count("recordcount", 0, 0, most)
	if records == 0 {
		return 0
	}
	start := t.count("insertstart", 0, 0, records-1)
	loaded := t.count("insertcount", records-start, 1, records-start)
	t.set("keys", strconv.FormatInt(loaded, 10), "insertcount", "recordcount")
	return records
}

// shares divides the proportions by their sum, as YCSB does.
func (t *translator) shares() {
	const most = 1e12
	if t.number("scanproportion", 0, 0, most) > 0 {
		t.fail("scanproportion", "a hash table has no scan, so a workload with scans, such as E, can't run")
	}
	sum := t.number("readproportion", 0.95, 0, most)
	shares := []struct {
		key, property string
		value         float64
	}{
		{"put", "updateproportion", 0.05}, {"insert", "insertproportion", 0}, {"read_modify_write", "readmodifywriteproportion", 0},
		{"delete", "deleteproportion", 0}, // which many forks of YCSB add
	}
	for i, share := range shares {
		shares[i].value = t.number(share.property, share.value, 0, most)
		sum += shares[i].value
	}
	if sum == 0 {
		t.fail("readproportion", "the proportions are all 0")
	} else if math.Abs(sum-1) > 1e-6 {
		t.warn("readproportion", "and the other proportions add up to %.6g, with YCSB's defaults for those absent; each is divided by that", sum)
	}
	for _, share := range shares {
		t.set(share.key, strconv.FormatFloat(share.value/sum, 'g', 12, 64), share.property)
	}
	t.set("update", "0")
}

const ycsbSkew = 0.99

func (t *translator) distribution() {
	name := t.choice("requestdistribution", "uniform", "zipfian", "latest", "hotspot", "exponential", "sequential")
	t.set("distribution", strings.Replace(name, "zipfian", "scrambled", 1), "requestdistribution")
	skew := t.spelling("zipfian_const", "zipfianconstant", "zipfian_constant") // the C++ port's, and its forks'
	t.set("skew", decimal(t.number(skew, ycsbSkew, 0, 10)), skew)
	if t.lines[skew] > 0 && name != "zipfian" && name != "latest" {
		t.warn(skew, "has no effect, since requestdistribution is %s", name)
	}
	hotKeys, hotOps := t.number("hotspotdatafraction", 0.2, 0, 1), t.number("hotspotopnfraction", 0.8, 0, 1)
	recentKeys, recentOps := t.number("exponential.frac", 0.8571428571, 0, 1), t.number("exponential.percentile", 95, 0, 100)/100
	switch name {
	case "hotspot":
		t.set("hot_keys", decimal(hotKeys), "hotspotdatafraction")
		t.set("hot_ops", decimal(hotOps), "hotspotopnfraction")
	case "exponential":
		t.set("hot_keys", decimal(recentKeys), "exponential.frac")
		t.set("hot_ops", decimal(recentOps), "exponential.percentile")
	}
}
