package main

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/kvdsim/kvdsim/internal/errs"
)

// timed returns a model whose long runs have a million operations more than its short ones.
func timed(setUp time.Duration, extraMillis ...time.Duration) *model {
	m := &model{longOps: shortOps + 1_000_000}
	for _, extra := range extraMillis {
		m.short, m.long = append(m.short, run{cpu: setUp}), append(m.long, run{cpu: setUp + extra*time.Millisecond})
		m.whole = m.long
	}
	return m
}

func TestRatiosAreOfMedianCosts(t *testing.T) {
	var out strings.Builder
	// The medians are 500, 1,000 and 10,000 ns, and with set-up 3.5 and 2 s.
	models := []*model{timed(3*time.Second, 400, 9000, 500), timed(time.Second, 1100, 900), timed(0, 10_000)}
	if err := writeCosts(&out, models); err != nil {
		t.Fatal(err)
	}
	const last = "\n" + `{"vs_systemc": 2.00, "vs_akita": 20.00, "ops_per_cpu_second": 2000000, "vs_systemc_whole": 0.57}` + "\n"
	if got := out.String(); !strings.HasSuffix(got, last) || !strings.Contains(got, "400 to 9000") {
		t.Errorf("want a spread of 400 to 9000 and the last line%sgot:\n%s", last, got)
	}
}

func TestCostsLostInNoiseGiveNoRatios(t *testing.T) {
	var out strings.Builder
	err := writeCosts(&out, []*model{timed(time.Second, -1), timed(0, 1), timed(0, 1)})
	if err == nil || strings.Contains(out.String(), "vs_systemc") {
		t.Errorf("got error %v and:\n%s", err, out.String())
	}
}

func TestATwinThatDisagreesVoidsTheComparison(t *testing.T) {
	for _, c := range []struct {
		twin run
		void bool
	}{
		{run{Throughput: 102.9, AccessesPerOp: 1}, false},
		{run{Throughput: 97.1, AccessesPerOp: 1}, false},
		{run{Throughput: 103.1, AccessesPerOp: 1}, true},
		{run{Throughput: 96.9, AccessesPerOp: 1}, true},
		{run{Throughput: math.NaN(), AccessesPerOp: 1}, true},
		{run{Throughput: 100, AccessesPerOp: 1.04}, true},
		{run{Throughput: 100, AccessesPerOp: 1, WrongAnswers: 1}, true},
	} {
		kvdsim := &model{long: []run{{Throughput: 100, AccessesPerOp: 1}}}
		err := checkAgreement([]*model{kvdsim, kvdsim, {long: []run{c.twin}}})
		if failed := (*errs.CheckError)(nil); errors.As(err, &failed) != c.void {
			t.Errorf("%+v: got %v, want void = %v", c.twin, err, c.void)
		}
	}
}

func TestSweepsAreComparedPointByPoint(t *testing.T) {
	const header = "pcie.tags,throughput_mops,status\n"
	read := func(rows string) []float64 {
		mops, err := throughputsOf(strings.NewReader(header + rows))
		if err != nil {
			t.Fatal(err)
		}
		return mops
	}
	if got := largestDifference(read("16,10.1,ok\n32,19.4,ok\n"), read("16,10,ok\n32,20,ok\n")); math.Abs(got-0.03) > 1e-9 {
		t.Errorf("19.4 against 20 differs by 3%%, and got %v", got)
	}
	if _, err := throughputsOf(strings.NewReader(header + "16,,infeasible\n")); err == nil {
		t.Error("a point without a throughput was taken")
	}
}
