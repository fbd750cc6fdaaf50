package workload

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// clock turns a trace's timestamps into seconds since the first.
type clock struct {
	// The first timestamp, in two parts, because a float64 can't hold nanoseconds since 1970.
	started       bool
	startWhole    int64
	startFraction float64
}

// secondsAt reads a timestamp of so many seconds a unit. Only a paced replay
// needs one, so a bad one is kept as the reason why the trace can't be paced.
func (r *recorder) secondsAt(field []byte, separator byte, unit float64, line int) float64 {
	if r.timeless != nil {
		return 0
	}
	whole, fraction, ok := parseTime(field, separator)
	if !ok {
		r.timeless = fmt.Errorf("%s:%d: the time %.40q is not a plain number, such as 1000 or 1.5", r.file.Name, line, field)
		return 0
	}
	c := &r.clock
	if !c.started {
		c.started, c.startWhole, c.startFraction, r.tick = true, whole, fraction, unit
	}
	if fraction != 0 {
		r.tick = 0
	}
	return (float64(whole-c.startWhole) + fraction - c.startFraction) * unit
}

// hasNoTimes notes that the trace can't be paced.
func (r *recorder) hasNoTimes() {
	if r.timeless == nil {
		r.timeless = fmt.Errorf("%s has no column named time", r.file.Name)
	}
}

// parseTime takes a comma for a decimal point, but in 1,000. That is a thousand
// in a file of commas, and could be either in any other.
func parseTime(field []byte, separator byte) (whole int64, fraction float64, ok bool) {
	whole, ok = digits(field)
	if ok {
		return whole, 0, true
	}
	if grouped.Match(field) {
		whole, ok = wholeNumber(field)
		return whole, 0, ok && (separator == ',' || bytes.Count(field, []byte(",")) != 1)
	}
	before, after, _ := strings.Cut(strings.Replace(string(field), ",", ".", 1), ".")
	whole, errWhole := strconv.ParseInt(before, 10, 64)
	fraction, errFraction := strconv.ParseFloat("0."+after, 64)
	if errWhole == nil && errFraction == nil && before[0] != '-' && !strings.ContainsAny(after, "eE") {
		return whole, fraction, true
	}
	value, err := strconv.ParseFloat(string(field), 64)
	return int64(value), value - math.Floor(value), err == nil && value >= 0 && value < 1<<62
}
