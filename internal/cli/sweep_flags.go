package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/sweep"
	"github.com/kvdsim/kvdsim/internal/sweep/slurm"
)

// taskFlag makes sweep one task of a job array. Only the job script gives it.
const taskFlag = "slurm-task"

func sweepFlags() []cli.Flag {
	return append([]cli.Flag{
		&cli.StringSliceFlag{Name: "vary", Usage: "vary a key, as `KEY=A,B,C`; a value may be a range: 1..8, 0..1+0.25, 32..512*2", KeepSpace: true},
		&cli.StringFlag{Name: "out", Usage: "keep the results in `DIR`", TakesFile: true},
		&cli.IntFlag{Name: "sample", Usage: "draw `N` designs from the grid by Latin hypercube; with --search, run at most N", DefaultText: "the whole grid"},
		&cli.BoolFlag{Name: "search", Usage: "find the cheapest design that meets the conditions without running the whole grid", DisableDefaultText: true},
		&cli.IntFlag{Name: "seeds", Usage: "run each design with `N` seeds, for confidence intervals", DefaultText: "1"},
		&cli.StringSliceFlag{Name: "maximize", Usage: "make a high `COLUMN` an aim of the Pareto front", DefaultText: "throughput_mops"},
		&cli.StringSliceFlag{Name: "minimize", Usage: "make a low `COLUMN` an aim of the Pareto front", DefaultText: "cost"},
		&cli.StringSliceFlag{Name: "require", Usage: "name the cheapest design that meets a `CONDITION`, as 'throughput_mops>=150' or 'latency_us.p99<10us'"},
		&cli.BoolFlag{Name: "no-confirm", Usage: "don't run the cheapest design and its rivals again, over several seeds and at a safe scale", DisableDefaultText: true},
		&cli.BoolFlag{Name: "dry-run", Usage: "check and count the points, and write nothing", DisableDefaultText: true},
		&cli.BoolFlag{Name: "retry-failed", Usage: "compute failed points again", DisableDefaultText: true},
		&cli.StringFlag{Name: "shard", Usage: "compute only the share `I/N`, with I from 1"},
		&cli.StringFlag{Name: "on", Usage: "`WHERE` to compute: local or slurm", Value: "local"},
		&cli.StringSliceFlag{Name: "sbatch", Usage: "pass `OPTIONS` on to sbatch, as '--partition=short --time=30'", KeepSpace: true},
		&cli.IntFlag{Name: "slurm-tasks", Usage: "divide the points among at most `N` tasks", Value: 100},
		&cli.IntFlag{Name: "slurm-retries", Usage: "give up after `N` more submissions that finish no point", Value: 3},
		&cli.StringFlag{Name: taskFlag, Hidden: true},
	}, workerFlags()...)
}

func workerFlags() []cli.Flag {
	return []cli.Flag{
		&cli.IntFlag{Name: "jobs", Aliases: []string{"j"}, Usage: "run up to `N` points at once", DefaultText: "one for each core"},
		&cli.StringFlag{Name: "memory", Usage: "run no more points at once than fit in `SIZE`, as 8GiB", DefaultText: "3/4 of what is free"},
	}
}

// atLeast checks those of the flags that were given.
func atLeast(c *cli.Context, least int, flags ...string) error {
	for _, flag := range flags {
		if c.IsSet(flag) && c.Int(flag) < least {
			return fmt.Errorf("--%s %d: must be at least %d", flag, c.Int(flag), least)
		}
	}
	return nil
}

// readWorkers reads workerFlags.
func readWorkers(c *cli.Context, bar *progress) (sweep.Workers, error) {
	w := sweep.Workers{Count: c.Int("jobs"), Progress: bar.update}
	if c.IsSet("memory") {
		if err := w.Memory.UnmarshalText([]byte(c.String("memory"))); err != nil || w.Memory < hw.MiB {
			return w, fmt.Errorf("--memory %.64s: must be a size of at least 1MiB, as 8GiB", c.String("memory"))
		}
	}
	return w, atLeast(c, 1, "jobs")
}

func (s *sweepRun) readFlags() (err error) {
	if err := cmp.Or(atLeast(s.Context, 1, "sample", "seeds", "slurm-tasks"), atLeast(s.Context, 0, "slurm-retries")); err != nil {
		return err
	}
	if s.workers, err = readWorkers(s.Context, s.bar); err != nil {
		return err
	}
	s.shard = sweep.Whole
	if s.IsSet("shard") {
		if s.shard, err = sweep.ParseShard(s.String("shard")); err != nil {
			return err
		}
	}
	if s.String("out") != "" {
		if s.folder, err = sweep.OpenFolder(s.String("out")); err != nil {
			return err
		}
	}
	switch strings.ToLower(s.String("on")) {
	case "local":
		return s.refuse("needs --on slurm", "sbatch", "slurm-tasks", "slurm-retries")
	case "slurm":
		s.cluster = &sweep.Cluster{
			Tasks: s.Int("slurm-tasks"), Retries: s.Int("slurm-retries"), Progress: s.bar.update, Note: s.note,
			Arguments: func(dir string) []string { return []string{"sweep", "--out", dir, "--" + taskFlag} },
		}
		s.cluster.Options, err = slurm.Options(s.StringSlice("sbatch"))
		return cmp.Or(err, s.refuse("is for this machine; with --on slurm use --slurm-tasks, or --sbatch '--cpus-per-task=N --mem=SIZE'", "shard", "jobs", "memory"))
	}
	return fmt.Errorf("--on %.64s: must be local or slurm; for another scheduler use --shard I/N", s.String("on"))
}

// refuse returns an error if one of the flags was given.
func (s *sweepRun) refuse(why string, flags ...string) error {
	if i := slices.IndexFunc(flags, s.IsSet); i >= 0 {
		return fmt.Errorf("--%s %s", flags[i], why)
	}
	return nil
}

// overrideSweep lays the flags over a config's [sweep] table.
func overrideSweep(c *cli.Context, s *experiment.Sweep) error {
	varied := map[string]bool{}
	for _, text := range c.StringSlice("vary") {
		axis, err := experiment.ParseAxis(text, "--vary")
		if err != nil {
			return err
		}
		if varied[axis.Key] {
			return fmt.Errorf("--vary: %s is given twice; list all of its values in one", axis.Key)
		}
		varied[axis.Key] = true
		s.Add(axis)
	}
	// A key that the file varies is pinned by --set.
	for _, text := range c.StringSlice("set") {
		name, _, _ := strings.Cut(text, "=")
		if key, err := experiment.Find(name); err == nil && !varied[key.Name] {
			s.Vary = slices.DeleteFunc(slices.Clone(s.Vary), func(a experiment.Axis) bool { return a.Key == key.Name })
		}
	}
	s.Sample, s.Seeds = cmp.Or(c.Int("sample"), s.Sample), cmp.Or(c.Int("seeds"), s.Seeds)
	if c.IsSet("search") {
		s.Search = c.Bool("search")
	}
	for flag, list := range map[string]*[]string{"maximize": &s.Maximize, "minimize": &s.Minimize, "require": &s.Require} {
		if c.IsSet(flag) {
			*list = c.StringSlice(flag)
		}
	}
	return nil
}

func runSweepTask(c *cli.Context) error {
	number, err := strconv.Atoi(c.String(taskFlag))
	if err != nil {
		return errors.New("--" + taskFlag + " needs the number of an array's task")
	}
	return sweep.RunTask(c.Context, c.String("out"), number)
}
