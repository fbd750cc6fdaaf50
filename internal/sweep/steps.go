package sweep

import (
	"context"
	"slices"
)

// Compute runs those jobs of a plan that the folder lacks, here or on a cluster.
type Compute func(ctx context.Context, p *Plan, jobs []Job) error

// Settle returns the plan with its load and its designs known, where they depend on
// runs: those of a search, or those that find a common load. It computes the runs that the folder lacks.
func (f *Folder) Settle(ctx context.Context, p *Plan, compute Compute, progress Progress) (_ *Plan, err error) {
	if p.needsPilots {
		if p, err = p.atCommonLoad(ctx, f, compute, progress); err != nil {
			return nil, err
		}
	}
	if p.budget > 0 {
		return p.search(ctx, f, compute, progress)
	}
	return p, nil
}

// subset returns a plan of other designs on the same axes, with a base config of its own. Its points are not yet checked.
func (p *Plan) subset(designs [][]int, seeds int) *Plan {
	sub := *p
	sub.base, sub.sampled, sub.designs, sub.seeds, sub.points = p.base.Clone(), slices.Clone(designs), len(designs), seeds, nil
	return &sub
}

// measure checks the points of a subset, computes those that the folder lacks, and returns their table.
func (f *Folder) measure(ctx context.Context, p *Plan, compute Compute) (*Table, error) {
	if err := p.check(ctx, nil); err != nil {
		return nil, err
	}
	if err := compute(ctx, p, p.Jobs(Whole)); err != nil {
		return nil, err
	}
	return f.table(ctx, p, nil)
}
