package cli

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/sweep"
)

func sweepCommand() *cli.Command {
	return &cli.Command{
		Name:      "sweep",
		Usage:     "run a grid or a sample of configs, and compare them",
		ArgsUsage: "[CONFIG]",
		Description: `Writes results.csv, report.html and a result for each point to the folder.
The same command again computes only what is missing.

Examples:
  kvdsim sweep dma --vary pcie.tags=32,64,128 --vary pcie.gen=3..5 --out tags
  kvdsim sweep --vary 'pcie.tags=16..256*2' --require 'throughput_mops>=150' --out cheap
  kvdsim sweep --vary pcie.tags=8..512 --vary kvproc.clock=100MHz..500MHz --sample 50 --out wide
  kvdsim sweep study.toml --on slurm --sbatch '--partition=short --time=30' --out study`,
		Flags:  configFlags(sweepFlags()...),
		Action: runSweep,
	}
}

func runSweep(c *cli.Context) error {
	if c.IsSet(taskFlag) {
		return runSweepTask(c)
	}
	s := &sweepRun{Context: c, bar: newProgress()}
	defer s.bar.clear()
	if err := s.readFlags(); err != nil {
		return err
	}
	if err := s.makePlan(); err != nil {
		return err
	}
	if s.folder == nil && !c.Bool("dry-run") {
		return errors.New("sweep needs --out DIR for its results, or --dry-run")
	}
	jobs := s.plan.Jobs(s.shard)
	missing, err := s.findMissing(jobs)
	if err != nil {
		return err
	}
	if c.Bool("dry-run") {
		s.bar.clear()
		fmt.Fprintln(c.App.Writer, printable(s.outlook(jobs, missing)))
		return s.anyFeasible()
	}
	s.note(s.outlook(jobs, missing))
	if s.cluster == nil {
		err = s.folder.Compute(c.Context, s.plan, missing, s.workers)
	} else if len(missing) > 0 {
		err = s.cluster.Compute(c.Context, s.folder, s.plan, missing)
	}
	if lost, ok := errors.AsType[sweep.LostError](err); ok {
		return cmp.Or(s.publish(), errs.CheckFailed("%v", lost))
	}
	if err != nil {
		s.note("finished points are kept; the same command computes the rest")
		return err
	}
	return s.publish()
}

// sweepRun is one use of the sweep command.
type sweepRun struct {
	*cli.Context
	bar     *progress
	shard   sweep.Shard
	workers sweep.Workers
	// cluster is nil for a sweep on this machine.
	cluster *sweep.Cluster
	// folder is nil for a dry run without --out.
	folder *sweep.Folder
	plan   *sweep.Plan
}

func (s *sweepRun) note(text string) {
	s.bar.clear()
	fmt.Fprintln(s.App.ErrWriter, printable(text))
}

func (s *sweepRun) makePlan() error {
	config, err := loadConfig(s.Context)
	if err != nil {
		return err
	}
	if err := overrideSweep(s.Context, &config.Sweep); err != nil {
		return err
	}
	s.plan, err = sweep.NewPlan(s.Context.Context, config, s.bar.update)
	return err
}

// findMissing readies the folder, and returns the jobs that it lacks.
func (s *sweepRun) findMissing(jobs []sweep.Job) ([]sweep.Job, error) {
	if s.folder == nil {
		return jobs, nil
	}
	if n := s.folder.OtherVersions(s.plan); n > 0 {
		s.note(fmt.Sprintf("warning: the folder holds %s from another version of the model, which this sweep leaves there and does not use", sweep.Count(n, "point")))
	}
	if !s.Bool("dry-run") {
		if err := s.folder.Create(); err != nil {
			return nil, err
		}
		if s.Bool("retry-failed") {
			if err := s.folder.ForgetFailed(s.plan, jobs); err != nil {
				return nil, err
			}
		}
	}
	return s.folder.Missing(s.Context.Context, s.plan, jobs)
}

// outlook says what there is to do.
func (s *sweepRun) outlook(jobs, missing []sweep.Job) string {
	text := sweep.Count(s.plan.Len(), "point")
	if s.shard != sweep.Whole {
		text += fmt.Sprintf(", %d in this shard", len(jobs))
	}
	text += fmt.Sprintf(": %d to compute", len(missing))
	if done := len(jobs) - len(missing); done > 0 {
		text += fmt.Sprintf(", %d done already", done)
	}
	if n, first := s.plan.Refusals(); n > 0 {
		text += fmt.Sprintf(", %d infeasible (as %s)", n, first)
	}
	if s.Bool("dry-run") && len(missing) > 0 {
		text += fmt.Sprintf("\nOne point needs up to %d MiB of memory.", (sweep.Footprint(missing)+hw.MiB-1)/hw.MiB)
	}
	return text
}

func (s *sweepRun) anyFeasible() error {
	if n, first := s.plan.Refusals(); n == s.plan.Len() {
		return fmt.Errorf("no point can run: %s", first)
	}
	return nil
}

func (s *sweepRun) publish() error {
	table, moved, err := s.folder.Publish(s.Context.Context, s.plan, s.bar.update)
	if moved != "" {
		s.note(fmt.Sprintf("warning: %s and %s were those of another sweep; they are now in %s", sweep.ResultsFile, sweep.ReportFile, moved))
	}
	if err != nil {
		return err
	}
	var summary strings.Builder
	table.WriteSummary(&summary)
	s.bar.clear()
	fmt.Fprint(s.App.Writer, printable(summary.String()))
	results := filepath.Join(s.String("out"), sweep.ResultsFile)
	s.note(fmt.Sprintf("wrote %s and %s", results, filepath.Join(s.String("out"), sweep.ReportFile)))
	if n := table.Count(sweep.Failed); n > 0 {
		return errs.CheckFailed("%s failed; %s has the reasons, and --retry-failed tries again", sweep.Count(n, "point"), results)
	}
	return s.anyFeasible()
}
