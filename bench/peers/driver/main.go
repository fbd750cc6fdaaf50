// Command driver is the program behind bench/peers/compare, which runs it in the
// repository's root. It builds kvdsim and its two twins, checks that they model
// the same thing, and compares their CPU time; or it compares kvdsim with its first release.
// See ../README.md.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/kvdsim/kvdsim/internal/errs"
)

const (
	minRounds = 5
	// shortOps is the length of the run whose cost is taken from the long run's.
	shortOps = 20_000
	// wholeOps is the length at which whole processes are compared: kvdsim's default.
	wholeOps = 1_000_000
	// A quick run has a table of 16 MiB.
	quickScale, quickOps = 4096, 100_000
)

type options struct {
	quick, release bool
	rounds         int
	sets           []string
}

func main() {
	o := parseFlags()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := compare(ctx, o, os.Stdout)
	interrupted := ctx.Err() != nil
	stop()
	if interrupted {
		os.Exit(130)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "compare:", err)
		if failed := (*errs.CheckError)(nil); errors.As(err, &failed) {
			os.Exit(1)
		}
		os.Exit(2)
	}
}

func parseFlags() options {
	var o options
	flags := flag.NewFlagSet("bench/peers/compare", flag.ExitOnError)
	flags.BoolVar(&o.quick, "quick", false, "only check that the twins agree with kvdsim, in one short run on a small table")
	flags.BoolVar(&o.release, "release", false, "compare kvdsim with its first release instead of the twins")
	flags.IntVar(&o.rounds, "rounds", minRounds, "how many times to run each model; no fewer than the default")
	flags.Func("set", "change the hardware of all three, as `KEY=VALUE`; may be repeated", func(set string) error {
		if table, _, _ := strings.Cut(set, "."); !slices.Contains([]string{"host", "kvproc", "network", "pcie"}, table) {
			return errors.New("the twins take only keys of host, kvproc, network and pcie")
		}
		o.sets = append(o.sets, set)
		return nil
	})
	_ = flags.Parse(os.Args[1:]) // it exits on an error
	if flags.NArg() > 0 || o.rounds < minRounds {
		fmt.Fprintf(os.Stderr, "compare: it takes only flags, and at least %d rounds\n", minRounds)
		flags.Usage()
		os.Exit(2)
	}
	if o.release && (o.quick || o.sets != nil) {
		fmt.Fprintln(os.Stderr, "compare: -quick and -set are for the twins, and can't go with -release")
		os.Exit(2)
	}
	return o
}

func compare(ctx context.Context, o options, out io.Writer) (err error) {
	dir, err := os.MkdirTemp("", "peers")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	fmt.Fprintln(os.Stderr, "building")
	if o.release {
		return compareWithRelease(ctx, dir, o.rounds, out)
	}
	models, err := build(ctx, dir)
	if err != nil {
		return err
	}
	if err := configure(ctx, models, o); err != nil {
		return err
	}
	if o.quick {
		return checkQuickly(ctx, models, out)
	}
	for round := range o.rounds {
		fmt.Fprintf(os.Stderr, "round %d of %d\n", round+1, o.rounds)
		// Each round starts with another model, so that none always follows the same one.
		for i := range models {
			if err := models[(round+i)%len(models)].measure(ctx); err != nil {
				return err
			}
		}
		if err := checkAgreement(models); err != nil {
			return errors.Join(writeAgreement(out, models), err)
		}
	}
	return errors.Join(writeAgreement(out, models), writeCosts(out, models))
}

func checkQuickly(ctx context.Context, models []*model, out io.Writer) error {
	for _, m := range models {
		r, err := m.run(ctx, quickOps)
		if err != nil {
			return err
		}
		m.long = append(m.long, r)
	}
	return errors.Join(writeAgreement(out, models), checkAgreement(models))
}
