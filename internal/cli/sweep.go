package cli

import (
	"cmp"
	"context"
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
  kvdsim sweep --vary pcie.tags=8..256 --vary pcie.lanes=1..16 --vary pcie.gen=1..5 --require 'throughput_mops>=150' --search --out found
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
	if space, budget := s.plan.Searching(); budget > 0 {
		if err := s.refuse("can't divide a search, whose runs follow from each other; use --jobs or --on slurm", "shard"); err != nil {
			return err
		}
		outlook := fmt.Sprintf("%v designs: the search runs at most %d", space, budget)
		if c.Bool("dry-run") {
			fmt.Fprintln(c.App.Writer, outlook)
			return nil
		}
		s.note(outlook)
	}
	if err := s.settlePlan(); err != nil {
		return s.stopped(err)
	}
	jobs := s.plan.Jobs(s.shard)
	missing, err := s.findMissing(s.plan, jobs)
	if err != nil {
		return err
	}
	if c.Bool("dry-run") {
		s.bar.clear()
		fmt.Fprintln(c.App.Writer, printable(s.outlook(jobs, missing)))
		return s.anyFeasible()
	}
	if _, budget := s.plan.Searching(); budget == 0 {
		s.note(s.outlook(jobs, missing))
	}
	err = s.run(c.Context, s.plan, missing)
	if lost, ok := errors.AsType[sweep.LostError](err); ok {
		return cmp.Or(s.publish(), errs.CheckFailed("%v", lost))
	}
	if err != nil {
		return s.stopped(err)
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
	// begun says that points have started to run. computed and reused count those that compute was asked for.
	begun            bool
	computed, reused int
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

// settlePlan readies the folder, and makes the runs on which the plan itself depends.
func (s *sweepRun) settlePlan() (err error) {
	if s.folder == nil {
		return nil
	}
	if n := s.folder.OtherVersions(s.plan); n > 0 {
		s.note(fmt.Sprintf("warning: the folder holds %s from another version of the model, which this sweep leaves there and does not use", sweep.Count(n, "point")))
	}
	if s.Bool("dry-run") {
		return nil
	}
	if err := s.folder.Create(); err != nil {
		return err
	}
	_, budget := s.plan.Searching()
	if progress := s.workers.Progress; budget > 0 { // one bar for the search, and none for each of its batches
		s.workers.Progress = nil
		defer func() { s.workers.Progress = progress }()
	}
	if s.plan, err = s.folder.Settle(s.Context.Context, s.plan, s.compute, s.bar.update); err == nil && budget > 0 {
		s.note(fmt.Sprintf("%s: %d computed, %d done already", sweep.Count(s.plan.Len(), "point"), s.computed, s.reused))
	}
	return err
}

// findMissing returns the jobs that the folder lacks.
func (s *sweepRun) findMissing(p *sweep.Plan, jobs []sweep.Job) ([]sweep.Job, error) {
	if s.folder == nil {
		return jobs, nil
	}
	if s.Bool("retry-failed") && !s.Bool("dry-run") {
		if err := s.folder.ForgetFailed(p, jobs); err != nil {
			return nil, err
		}
	}
	return s.folder.Missing(s.Context.Context, p, jobs)
}

// run runs jobs, here or on the cluster.
func (s *sweepRun) run(ctx context.Context, p *sweep.Plan, jobs []sweep.Job) error {
	s.begun = s.begun || len(jobs) > 0
	switch {
	case len(jobs) == 0:
		return nil
	case s.cluster != nil:
		return s.cluster.Compute(ctx, s.folder, p, jobs)
	}
	return s.folder.Compute(ctx, p, jobs, s.workers)
}

// compute is a sweep.Compute.
func (s *sweepRun) compute(ctx context.Context, p *sweep.Plan, jobs []sweep.Job) error {
	missing, err := s.findMissing(p, jobs)
	if err != nil {
		return err
	}
	s.computed, s.reused = s.computed+len(missing), s.reused+len(jobs)-len(missing)
	return s.run(ctx, p, missing)
}

// stopped returns the error of a sweep that ended before its table.
func (s *sweepRun) stopped(err error) error {
	if s.begun {
		s.note("finished points are kept; the same command computes the rest")
	}
	if lost, ok := errors.AsType[sweep.LostError](err); ok {
		return errs.CheckFailed("%v", lost)
	}
	return err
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
	if note := s.plan.LoadNote(); s.Bool("dry-run") && note != "" {
		text += "\n" + note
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
	confirm, before := sweep.Compute(s.compute), s.computed
	if s.Bool("no-confirm") {
		confirm = nil
	}
	table, moved, err := s.folder.Publish(s.Context.Context, s.plan, confirm, s.bar.update)
	if s.computed > before && err == nil {
		s.note(fmt.Sprintf("ran %s to confirm the answer; --no-confirm leaves that out", sweep.Count(s.computed-before, "more point")))
	}
	if moved != "" {
		s.note(fmt.Sprintf("warning: %s and %s were those of another sweep; they are now in %s", sweep.ResultsFile, sweep.ReportFile, moved))
	}
	if err != nil {
		return s.stopped(err)
	}
	var summary strings.Builder
	table.WriteSummary(&summary)
	s.bar.clear()
	fmt.Fprint(s.App.Writer, printable(summary.String()))
	results := filepath.Join(s.String("out"), sweep.ResultsFile)
	s.note(fmt.Sprintf("wrote %s and %s", results, filepath.Join(s.String("out"), sweep.ReportFile)))
	if n := table.FailedRechecks(); n > 0 {
		return errs.CheckFailed("%s failed when the answer was confirmed; --retry-failed tries again", sweep.Count(n, "point"))
	}
	if n := table.Count(sweep.Failed); n > 0 {
		return errs.CheckFailed("%s failed; %s has the reasons, and --retry-failed tries again", sweep.Count(n, "point"), results)
	}
	return s.anyFeasible()
}
