//go:build unix

package cli

import (
	"bufio"
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// sweepProcess is the sweep command, on 12 points that take a moment each.
type sweepProcess struct {
	*exec.Cmd
	t      *testing.T
	stderr *bufio.Scanner
	said   strings.Builder
}

func startSweep(t *testing.T, dir string, args ...string) *sweepProcess {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	t.Cleanup(cancel)
	args = append([]string{"sweep", "dma", "--set", "sim.ops=30000", "--vary", "pcie.tags=16,64,128,4096", "--vary", "dma.op=read,write", "--seeds", "2", "--out", dir}, args...)
	s := &sweepProcess{Cmd: exec.CommandContext(ctx, "kvdsim", args...), t: t}
	pipe, err := s.StderrPipe()
	if err == nil {
		err = s.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	s.stderr = bufio.NewScanner(pipe)
	return s
}

// await reads standard error up to a line that matches, and returns the last group. An empty pattern reads it all.
func (s *sweepProcess) await(pattern string) string {
	s.t.Helper()
	for s.stderr.Scan() {
		fmt.Fprintln(&s.said, s.stderr.Text())
		if match := regexp.MustCompile(pattern).FindStringSubmatch(s.stderr.Text()); pattern != "" && match != nil {
			return match[len(match)-1]
		}
	}
	if pattern != "" {
		s.t.Fatalf("no line matches %q in:\n%s", pattern, &s.said)
	}
	return ""
}

func (s *sweepProcess) ends(status int) {
	s.t.Helper()
	s.await("")
	if err := s.Wait(); s.ProcessState.ExitCode() != status {
		s.t.Fatalf("%v, want status %d:\n%s", err, status, &s.said)
	}
}

func (s *sweepProcess) stop(signal os.Signal, status int) {
	s.t.Helper()
	if err := s.Process.Signal(signal); err != nil {
		s.t.Fatal(err)
	}
	s.ends(status)
}

func sweepTable(t *testing.T, dir string) []byte {
	t.Helper()
	table, err := os.ReadFile(filepath.Join(dir, "results.csv"))
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func sweepPoints(dir string) int {
	files, _ := filepath.Glob(filepath.Join(dir, "points", "*.json")) // the pattern is well formed
	return len(files)
}

// sweepAlone runs the sweep with one job, and returns its folder and a check that another has the same table.
func sweepAlone(t *testing.T) (dir string, same func(t *testing.T, dir string)) {
	dir = t.TempDir()
	startSweep(t, dir, "--jobs", "1").ends(0)
	want := sweepTable(t, dir)
	return dir, func(t *testing.T, dir string) {
		t.Helper()
		if got := sweepTable(t, dir); !bytes.Equal(got, want) {
			t.Errorf("results.csv is\n%s\nand with one job\n%s", got, want)
		}
	}
}

func TestASweepGivesOneTableHoweverItRuns(t *testing.T) {
	alone, same := sweepAlone(t)
	t.Run("each row is what run prints", func(t *testing.T) { rowsEqualRuns(t, alone) })
	t.Run("two jobs", func(t *testing.T) {
		dir := t.TempDir()
		startSweep(t, dir, "--jobs", "2").ends(0)
		same(t, dir)
	})
	t.Run("three shards at once", func(t *testing.T) {
		dir := filepath.Join(t.TempDir(), "new")
		for _, s := range []*sweepProcess{startSweep(t, dir, "--shard", "1/3"), startSweep(t, dir, "--shard", "2/3"), startSweep(t, dir, "--shard", "3/3")} {
			s.await("4 in this shard: 4 to compute")
			s.ends(0)
		}
		same(t, dir)
	})
	for signal, status := range map[os.Signal]int{os.Kill: -1, os.Interrupt: statusInterrupted} {
		t.Run("resumed after "+signal.String(), func(t *testing.T) {
			dir := t.TempDir()
			s := startSweep(t, dir, "--jobs", "1")
			for s.await("12 to compute"); sweepPoints(dir) == 0; {
				time.Sleep(2 * time.Millisecond)
			}
			s.stop(signal, status)
			left := 12 - sweepPoints(dir)
			s = startSweep(t, dir)
			s.await(fmt.Sprintf(": %d to compute", left))
			s.ends(0)
			same(t, dir)
		})
	}
}

func rowsEqualRuns(t *testing.T, dir string) {
	rows, err := csv.NewReader(bytes.NewReader(sweepTable(t, dir))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:13] {
		printed, err := exec.Command("kvdsim", "run", "dma", "--json", "--set", "sim.ops=30000",
			"--set", "pcie.tags="+row[0], "--set", "dma.op="+row[1], "--set", "seed="+row[2]).Output()
		if file, _ := os.ReadFile(filepath.Join(dir, "points", row[len(row)-1]+".json")); err != nil || !bytes.Equal(file, printed) {
			t.Fatalf("the file of %v is not what run prints (%v)", row[:3], err)
		}
		var result struct {
			Throughput json.Number               `json:"throughput_mops"`
			Latency    struct{ P99 json.Number } `json:"latency_us"`
			Bottleneck string
		}
		if err := json.Unmarshal(printed, &result); err != nil {
			t.Fatal(err)
		}
		want := map[string]string{"throughput_mops": result.Throughput.String(), "latency_us.p99": result.Latency.P99.String(), "bottleneck": result.Bottleneck}
		for i, name := range rows[0] {
			if want[name] == row[i] {
				delete(want, name)
			}
		}
		if len(want) > 0 {
			t.Errorf("row %v lacks %v", row, want)
		}
	}
}

func TestSweepOnSlurm(t *testing.T) {
	if os.Getenv("KVDSIM_TEST_SLURM") == "" {
		t.Skip("needs the cluster that .ci/with-slurm starts")
	}
	_, same := sweepAlone(t)
	ask := func(t *testing.T, command ...string) string {
		t.Helper()
		out, err := exec.Command(command[0], command[1:]...).CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %v: %s", command, err, out)
		}
		return strings.TrimSpace(string(out))
	}
	const submitted = `submitted Slurm job (\d+)`
	// A held job waits until the test releases or cancels it.
	held := []string{"--on", "slurm", "--sbatch", "--hold --comment='two words'", "--slurm-tasks", "2"}

	for _, name := range []string{`it's "$HOME" %j;*`, `back\slash`} {
		t.Run("in the folder "+name, func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), name)
			s := startSweep(t, dir, "--on", "slurm", "--slurm-retries", "0")
			s.await("12 points in 4 tasks") // the test cluster's MaxArraySize
			s.ends(0)
			same(t, dir)
		})
	}
	t.Run("a lost task is submitted again", func(t *testing.T) {
		dir := t.TempDir()
		s := startSweep(t, dir, held...)
		job := s.await(submitted)
		if got := ask(t, "squeue", "--noheader", "--jobs", job, "--format", "%k"); got != "two words" {
			t.Errorf("the job's comment is %q", got)
		}
		ask(t, "scancel", job+"_1")
		ask(t, "scontrol", "release", job+"_0")
		ask(t, "scontrol", "release", s.await(submitted+": 6 points"))
		s.ends(0)
		same(t, dir)
	})
	t.Run("but not for ever", func(t *testing.T) {
		s := startSweep(t, t.TempDir(), append(held, "--slurm-retries", "1")...)
		ask(t, "scancel", s.await(submitted))
		ask(t, "scancel", s.await(submitted))
		s.await("12 points still missing after 2 submissions")
		s.ends(statusCheckFailed)
	})
	t.Run("Ctrl-C cancels the job", func(t *testing.T) {
		s := startSweep(t, t.TempDir(), held...)
		job := s.await(submitted)
		s.stop(os.Interrupt, statusInterrupted)
		if got := ask(t, "squeue", "--noheader", "--jobs", job); got != "" {
			t.Errorf("still queued: %s", got)
		}
	})
	t.Run("the job of a killed command is picked up", func(t *testing.T) {
		dir := t.TempDir()
		s := startSweep(t, dir, held...)
		job := s.await(submitted)
		s.await("waits: JobHeldUser")
		s.stop(os.Kill, -1)
		s = startSweep(t, dir, held...)
		s.await("waiting for Slurm job " + job)
		ask(t, "scontrol", "release", job)
		s.ends(0)
		same(t, dir)
	})
	t.Run("a hang-up leaves the job, however sbatch was told to behave", func(t *testing.T) {
		t.Setenv("SBATCH_WAIT", "1")
		if signal.Ignored(syscall.SIGHUP) { // as under nohup. A child would inherit that, but not a handler
			signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
			t.Cleanup(func() { signal.Ignore(syscall.SIGHUP) })
		}
		dir, quiet := t.TempDir(), slices.Concat(held, []string{"--sbatch=--quiet", "--sbatch=-HQ"})
		s := startSweep(t, dir, quiet...)
		job := s.await(submitted)
		s.stop(syscall.SIGHUP, statusInterrupted)
		s = startSweep(t, dir, quiet...)
		s.await("waiting for Slurm job " + job)
		ask(t, "scontrol", "release", job)
		s.ends(0)
		same(t, dir)
	})
	for hold, how := range map[string][]string{"(REQUEUE_HOLD|held state)": nil, "SPECIAL_EXIT": {"State=SpecialExit"}} {
		t.Run("a requeued task that is held is named", func(t *testing.T) {
			s := startSweep(t, t.TempDir(), "--on", "slurm", "--slurm-tasks", "1", "--set", "sim.ops=100000000")
			job := s.await(submitted)
			for ask(t, "squeue", "--noheader", "--jobs", job, "--format", "%T") != "RUNNING" {
				time.Sleep(100 * time.Millisecond)
			}
			ask(t, slices.Concat([]string{"scontrol", "requeuehold"}, how, []string{job})...)
			s.await(hold + ", for 1 task")
			s.stop(os.Interrupt, statusInterrupted)
		})
	}
	t.Run("an option that sbatch refuses is bad input", func(t *testing.T) {
		s := startSweep(t, t.TempDir(), "--on", "slurm", "--sbatch", "--partition=none")
		s.await("invalid partition")
		s.ends(statusBadInput)
	})
}
