package slurm

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestTheScriptPassesAnyTextAsItIs(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip(err)
	}
	const odd = "it's \"$HOME\" `x` *;#%j\\\n~"
	dir := filepath.Join(t.TempDir(), odd)
	if err := os.Mkdir(dir, 0o700); err != nil {
		t.Skip(err) // not a name on this system
	}
	a := Array{Dir: dir, WorkDir: dir, Command: []string{"printf", "[%s]", odd, ""}}
	cmd := exec.Command("sh", "-c", a.script())
	cmd.Env = append(os.Environ(), "SLURM_ARRAY_TASK_ID=7")
	err := cmd.Run()
	if log, _ := os.ReadFile(a.Log(7)); err != nil || string(log) != "["+odd+"][][7]" {
		t.Errorf("the task got %q (%v)", log, err)
	}
}

func TestTheLowerArrayLimitHolds(t *testing.T) {
	for config, want := range map[string]int{
		"MaxArraySize            = 40\n":                                              40,
		"MaxArraySize = 100001\nSchedulerParameters = bf_continue,max_array_tasks=50": 50,
		"MaxArraySize = 0": 0,
	} {
		if got, err := maxTasks(config); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q allows %d (%v), want %d", config, got, err, want)
		}
	}
}

func TestOptionsAreSplitAndThoseThatWouldHideTheJobRefused(t *testing.T) {
	got, err := Options([]string{"-p short --comment='a $b'", "--time=5"})
	if want := []string{"-p", "short", "--comment=a $b", "--time=5"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q (%v), want %q", got, err, want)
	}
	for _, text := range []string{"--array=1-5", "-a1-5", "--wrap ls", "--wait", "short", "--time=5 job.sh", "--comment='open"} {
		if _, err := Options([]string{text}); err == nil || !strings.HasPrefix(err.Error(), "--sbatch") {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestTheClustersAreThoseThatSbatchWouldUse(t *testing.T) {
	t.Setenv("SBATCH_CLUSTERS", "usual")
	for text, want := range map[string]string{
		"--time=5": "usual", "--clusters=a,b": "a,b", "--clusters a": "a", "-M a": "a", "-Ma --hold": "a", "--cluster-constraint=x": "usual",
	} {
		if got := clustersOf(strings.Fields(text)); got != want {
			t.Errorf("%s: %q, want %q", text, got, want)
		}
	}
}

func TestOnlyALimitOnJobsCallsForASmallerArray(t *testing.T) {
	const policy = "error: Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)"
	for text, want := range map[string]bool{
		policy: true, "error: AssocMaxSubmitJobLimit\n" + policy: true, "error: QOSMaxSubmitJobPerUserLimit\n" + policy: true,
		"error: QOSMaxWallDurationPerJobLimit\n" + policy: false, "error: invalid partition specified: none": false,
	} {
		if TooManyTasks(errors.New(text)) != want {
			t.Errorf("%s: want %v", text, want)
		}
	}
}
