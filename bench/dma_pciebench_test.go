package bench_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/runner"
)

// runPreset runs a preset, and wants every answer right.
func runPreset(t *testing.T, preset string, sets ...string) *results.Result {
	t.Helper()
	r, err := tryPreset(t, preset, sets...)
	if err != nil {
		t.Fatal(sets, err)
	}
	if err := r.Check(); err != nil {
		t.Fatal(sets, err)
	}
	return r
}

func tryPreset(t *testing.T, preset string, sets ...string) (*results.Result, error) {
	c, err := experiment.Of(configs.Load(preset, sets...))
	if err != nil {
		return nil, err
	}
	return runner.Run(t.Context(), c, harness.Options{})
}

// pcieBenchColumn returns a column of one test's rows by transfer size, and the sizes in order.
func pcieBenchColumn(t *testing.T, host, file, test, column string) (map[int]float64, []int) {
	f, err := os.Open(filepath.Join("../../shared/data/pcie-bench", host, file))
	if os.IsNotExist(err) {
		t.Skip("the pcie-bench measurements are not beside the repository")
	} else if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = f.Close() }()
	rows, err := csv.NewReader(f).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	number := func(row []string, name string) float64 {
		v, err := strconv.ParseFloat(row[slices.Index(rows[0], name)], 64)
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
	values := map[int]float64{}
	var sizes []int
	for _, row := range rows[1:] {
		if row[0] == test {
			sizes = append(sizes, int(number(row, "SZ")))
			values[sizes[len(sizes)-1]] = number(row, column)
		}
	}
	if len(sizes) == 0 {
		t.Fatalf("%s has no rows of %s", file, test)
	}
	return values, sizes
}

// With -v it prints the figures of docs/pcie-bench.md. Each bound is the error stated there, plus half a point.
func TestTheNFP6000PresetsMatchPCIeBench(t *testing.T) {
	rate := func(r *results.Result) float64 { return r.ThroughputMops * 1e6 }
	latency := func(r *results.Result) float64 { return r.Latency.Mean * 1e3 }
	for host, preset := range []string{"nfp6000-haswell", "nfp6000-ivybridge"} {
		for _, c := range []struct {
			file, test, column string
			set                string
			model              func(*results.Result) float64
			// The mean error, and that of the steps from a multiple of 64 B to one byte more, on each host.
			mean, teeth [2]float64
		}{
			{"bw_dma_sz_sweep.csv", "BW_DMA_RD", "Trans/s", "dma.op=read", rate, [2]float64{0.063, 0.060}, [2]float64{0.056, 0.034}},
			{"bw_dma_sz_sweep.csv", "BW_DMA_WR", "Trans/s", "dma.op=write", rate, [2]float64{0.041, 0.041}, [2]float64{0.068, 0.068}},
			{"lat_dma_sizes.csv", "LAT_DMA_RD", "Avg(ns)", "dma.outstanding=1", latency, [2]float64{0.019, 0.021}, [2]float64{}},
		} {
			t.Run(preset+"/"+c.test, func(t *testing.T) {
				measured, sizes := pcieBenchColumn(t, []string{"nfp6000-hsw-e5-2637v3", "nfp6000-ib-e5-2620v2"}[host], c.file, c.test, c.column)
				model := map[int]float64{}
				var mean, worst, teeth, steps float64
				for _, size := range sizes {
					model[size] = c.model(runPreset(t, preset, c.set, fmt.Sprintf("dma.size=%d", size), "sim.ops=4000"))
					off := model[size]/measured[size] - 1
					mean, worst = mean+math.Abs(off)/float64(len(sizes)), max(worst, math.Abs(off))
					line := fmt.Sprintf("%4d B: measured %.4g, model %.4g, %+.1f%%", size, measured[size], model[size], 100*off)
					if size%64 == 1 {
						want, got := measured[size]/measured[size-1]-1, model[size]/model[size-1]-1
						teeth, steps = teeth+math.Abs(got-want), steps+1
						line += fmt.Sprintf("; step %+.1f%%, model %+.1f%%", 100*want, 100*got)
					}
					t.Log(line)
				}
				teeth /= max(steps, 1)
				t.Logf("%d sizes: mean error %.1f%%, worst %.1f%%; %.0f steps off by %.1f points", len(sizes), 100*mean, 100*worst, steps, 100*teeth)
				if mean > c.mean[host] || teeth > c.teeth[host] {
					t.Errorf("the fit has regressed beyond %.1f%% and %.1f points", 100*c.mean[host], 100*c.teeth[host])
				}
			})
		}
	}
}
