package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/kvdsim/kvdsim/hw"
)

// releaseCommit is the first release.
const releaseCommit = "ac8c6b9"

// hundredPoints is a sweep over PCIe links, from far too slow for the processor to faster than it.
var hundredPoints = []string{"sweep", "--jobs", "1", "--vary", "pcie.tags=16..256*2", "--vary", "pcie.gen=1..5", "--vary", "pcie.lanes=2..16"}

// versus is the runs of one command by the release and by the present code.
type versus struct {
	name         string
	release, now []run
}

func (v *versus) speedUp() float64 { return medianCPU(v.release) / medianCPU(v.now) }

// builds is the two programs, in a folder of their own.
type builds struct{ dir, release, now string }

func compareWithRelease(ctx context.Context, dir string, rounds int, out io.Writer) error {
	b := builds{dir: dir, release: filepath.Join(dir, "release"), now: filepath.Join(dir, "now")}
	source, archive, trace := filepath.Join(dir, "source"), filepath.Join(dir, "source.tar"), filepath.Join(dir, "skewed.csv")
	if err := runAll(ctx, [][]string{
		{"git", "archive", "--prefix", "source/", "--output", archive, releaseCommit},
		{"tar", "-C", dir, "-xf", archive},
		{"go", "build", "-C", source, "-o", b.release, "./cmd/kvdsim"},
		{"go", "build", "-o", b.now, "./cmd/kvdsim"},
		{"sh", "-c", `go run ./internal/testkit/skewedtrace -lines 1000000 >"$0"`, trace},
	}); err != nil {
		return err
	}
	single, replay := &versus{name: "default run"}, &versus{name: "million-line trace"}
	var long []run
	for round := range rounds {
		fmt.Fprintf(os.Stderr, "round %d of %d\n", round+1, rounds)
		if err := b.both(ctx, single, "run", "--json"); err != nil {
			return err
		}
		if err := b.both(ctx, replay, "run", "--json", "--trace", trace); err != nil {
			return err
		}
		r, _, err := execute(ctx, "kvdsim", b.now, "run", "--set", fmt.Sprint("sim.ops=", 10*wholeOps))
		if err != nil {
			return err
		}
		long = append(long, r)
	}
	sweep, off, err := b.sweeps(ctx)
	if err != nil {
		return err
	}

	w := newTable(out)
	fmt.Fprintf(w, "CPU time of whole processes, as medians of %d rounds. Each sweep ran once.\n\n", rounds)
	fmt.Fprintln(w, "\trelease\tnow\tfaster by\trelease's memory\tnow")
	for _, v := range []*versus{single, replay, sweep} {
		fmt.Fprintf(w, "%s\t%.2f s\t%.2f s\t%.2f\t%d MiB\t%d MiB\n",
			v.name, medianCPU(v.release), medianCPU(v.now), v.speedUp(), highestPeak(v.release)/hw.MiB, highestPeak(v.now)/hw.MiB)
	}
	memory := func(a, b []run) float64 { return float64(highestPeak(a)) / float64(highestPeak(b)) }
	longTime, longMemory := medianCPU(long)/medianCPU(single.now), memory(long, single.now)
	fmt.Fprintf(w, "\nThe sweep now has sim.precision=1%%. Its throughputs are within %.2f%% of those of full-length runs.\n", 100*off)
	fmt.Fprintf(w, "Ten times the operations take %.1f times the time, and %.2f times the memory.\n\n", longTime, longMemory)
	fmt.Fprintf(w, `{"run": %.2f, "sweep": %.2f, "sweep_difference": %.4f, "trace": %.2f, "trace_memory": %.2f, "long_time": %.2f, "long_memory": %.2f}`+"\n",
		single.speedUp(), sweep.speedUp(), off, replay.speedUp(), memory(replay.now, replay.release), longTime, longMemory)
	return w.Flush()
}

// both adds a round. The two take turns to go first.
func (b builds) both(ctx context.Context, v *versus, args ...string) error {
	order := []*[]run{&v.release, &v.now}
	if len(v.now)%2 == 1 {
		slices.Reverse(order)
	}
	for _, runs := range order {
		program := b.now
		if runs == &v.release {
			program = b.release
		}
		r, _, err := execute(ctx, filepath.Base(program), program, args...)
		if err != nil {
			return err
		}
		*runs = append(*runs, r)
	}
	return nil
}

// sweeps returns the costs of the sweep, and the largest share by which ending its runs early moves a throughput.
func (b builds) sweeps(ctx context.Context) (*versus, float64, error) {
	var runs []run
	var mops [][]float64
	for i, command := range [][]string{{b.release}, {b.now, "--set", "sim.precision=1%"}, {b.now}} {
		fmt.Fprintf(os.Stderr, "sweep %d of 3\n", i+1)
		folder := filepath.Join(b.dir, fmt.Sprint("sweep", i))
		r, _, err := execute(ctx, filepath.Base(command[0]), command[0], slices.Concat(hundredPoints, command[1:], []string{"--out", folder})...)
		if err != nil {
			return nil, 0, err
		}
		table, err := os.Open(filepath.Join(folder, "results.csv"))
		if err != nil {
			return nil, 0, err
		}
		points, err := throughputsOf(table)
		if _ = table.Close(); err != nil { // it was only read
			return nil, 0, fmt.Errorf("%s: %w", table.Name(), err)
		}
		runs, mops = append(runs, r), append(mops, points)
	}
	return &versus{name: "100-point PCIe sweep", release: runs[:1], now: runs[1:2]}, largestDifference(mops[1], mops[2]), nil
}

// throughputsOf reads a sweep's results.csv.
func throughputsOf(table io.Reader) (mops []float64, err error) {
	rows, err := csv.NewReader(table).ReadAll()
	if err != nil {
		return nil, err
	}
	column := slices.Index(rows[0], "throughput_mops")
	for _, row := range rows[1:] {
		v, err := strconv.ParseFloat(row[column], 64)
		if err != nil {
			return nil, fmt.Errorf("a point has no throughput: %w", err)
		}
		mops = append(mops, v)
	}
	return mops, nil
}

func largestDifference(got, want []float64) (share float64) {
	for i := range want {
		share = max(share, math.Abs(got[i]/want[i]-1))
	}
	return share
}
