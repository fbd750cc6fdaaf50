package slurm

import (
	"context"
	"errors"
	"math"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
)

var (
	arraySize  = regexp.MustCompile(`MaxArraySize\s*=\s*(\d+)`)
	arrayTasks = regexp.MustCompile(`max_array_tasks=(\d+)`)
)

// MaxTasks returns how many tasks an array may have on each cluster that sbatch's options name.
func MaxTasks(ctx context.Context, options []string) (int, error) {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return 0, errors.New("sbatch is not on PATH; --on slurm must run where Slurm jobs can be submitted")
	}
	most := math.MaxInt
	for cluster := range strings.SplitSeq(clustersOf(options), ",") {
		if cluster == "all" { // scontrol takes one cluster; another's lower limit shows when sbatch refuses
			cluster = ""
		}
		config, err := run(ctx, "scontrol", on(cluster, "show", "config")...)
		if err != nil {
			return 0, err
		}
		tasks, err := maxTasks(config)
		if err != nil {
			return 0, err
		}
		most = min(most, tasks)
	}
	return most, nil
}

func maxTasks(config string) (int, error) {
	most := 1001 // Slurm's default
	if match := arraySize.FindStringSubmatch(config); match != nil {
		most, _ = strconv.Atoi(match[1]) // digits
	}
	if match := arrayTasks.FindStringSubmatch(config); match != nil {
		tasks, _ := strconv.Atoi(match[1]) // digits
		most = min(most, tasks)
	}
	if most == 0 {
		return 0, errors.New("this cluster allows no job arrays; submit a job for each --shard I/N")
	}
	return most, nil
}

var (
	// tooMany matches what sbatch says of a limit on jobs, towards which each task of an array counts.
	tooMany = regexp.MustCompile(`(?i)(Max|Grp)Submit|Invalid job array specification|Resource temporarily unavailable|unable to accept job`)
	// somePolicy is all that some clusters say of any limit. Others name the limit too.
	somePolicy = regexp.MustCompile(`job submit limit`)
	namedLimit = regexp.MustCompile(`\b(QOS|Assoc|Max)[A-Z][A-Za-z]+`)
)

// TooManyTasks reports whether an error of Submit might go away with a smaller array.
func TooManyTasks(err error) bool {
	text := err.Error()
	return tooMany.MatchString(text) || somePolicy.MatchString(text) && !namedLimit.MatchString(text)
}
