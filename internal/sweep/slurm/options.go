package slurm

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/kballard/go-shellquote"
)

// Options splits each text as a shell would, without running one, into options for sbatch.
func Options(texts []string) ([]string, error) {
	var options []string
	for _, text := range texts {
		words, err := shellquote.Split(text)
		if err != nil {
			return nil, fmt.Errorf("--sbatch %.64s: %w", text, err)
		}
		options = append(options, words...)
	}
	for i, option := range options {
		name, _, _ := strings.Cut(option, "=")
		switch {
		case slices.Contains([]string{"--array", "--wrap", "--wait", "-W", "--test-only", "--"}, name) || strings.HasPrefix(option, "-a"):
			return nil, fmt.Errorf("--sbatch %s: kvdsim submits and watches the array itself; --slurm-tasks sets its size", option)
		case !strings.HasPrefix(option, "-") && (i == 0 || !awaitsValue(options[i-1])):
			return nil, fmt.Errorf("--sbatch %.64s: is not an option, such as --partition=short", option)
		}
	}
	// A quiet sbatch does not tell the job's number, and what it prints is not shown anyway.
	return slices.DeleteFunc(options, func(option string) bool { return option == "-Q" || option == "--quiet" }), nil
}

func awaitsValue(option string) bool {
	return strings.HasPrefix(option, "-") && !strings.Contains(option, "=")
}

// clustersOf returns the clusters to which sbatch would submit, parted by commas. None is the local one.
func clustersOf(options []string) string {
	clusters := cmp.Or(os.Getenv("SBATCH_CLUSTERS"), os.Getenv("SLURM_CLUSTERS"))
	for i, option := range options {
		name, value, joined := strings.Cut(option, "=")
		switch {
		case strings.HasPrefix(option, "-M") && option != "-M":
			clusters = option[len("-M"):]
		case name != "-M" && name != "--clusters" && name != "--cluster":
		case joined:
			clusters = value
		case i+1 < len(options):
			clusters = options[i+1]
		}
	}
	return clusters
}
