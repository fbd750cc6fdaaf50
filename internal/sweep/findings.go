package sweep

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// findings says what the table holds, and which designs are out of the running.
func (t *Table) findings() []string {
	p, tally := t.plan, []string{}
	for _, s := range []Status{OK, Infeasible, Failed, Missing} {
		if t.counts[s] > 0 {
			tally = append(tally, fmt.Sprintf("%d %s", t.counts[s], s))
		}
	}
	lines := []string{fmt.Sprintf("%s: %s.", Count(p.Len(), "point"), strings.Join(tally, ", "))}
	if p.budget > 0 {
		lines = append(lines, t.searchFinding())
	}
	if p.loadNote != "" {
		lines = append(lines, p.loadNote)
	}
	if t.counts[OK] == 0 {
		return lines
	}
	for _, metric := range t.metrics {
		if !t.seen[metric] {
			lines = append(lines, fmt.Sprintf("No result has %s; the header of %s lists what they have.", metric, ResultsFile))
		}
	}
	for _, f := range flaws {
		if out := t.where(func(d *design) bool { return d.status == OK && d.is(f.name) }); len(out) > 0 {
			lines = append(lines, fmt.Sprintf("Ruled out as %s: %s, which %s.", f.name, some(len(out), t.describe(out[0])), f.meaning))
		}
	}
	if len(t.front) > 0 && !p.onlyLoadVaries() {
		lines = append(lines, fmt.Sprintf("The Pareto front for %s has %s%s.", phrase(p.goals.objectives), Count(len(t.front), "design"), t.soFar()))
		if len(p.goals.conditions) > 0 {
			lines = append(lines, t.best())
		}
	}
	return lines
}

func (t *Table) searchFinding() string {
	ran := fmt.Sprintf("The search ran %d of %v designs", len(t.designs), t.plan.space)
	if t.plan.searchSettled {
		return ran + ". Each cheaper one that it saw is illegal, or has less of everything than one that fell short."
	}
	return ran + ", which is its budget, so a cheaper one may be left; --sample N allows more."
}

func (t *Table) soFar() string {
	if t.counts[Missing] > 0 {
		return " so far"
	}
	return ""
}

func (t *Table) best() string {
	return fmt.Sprintf("Best for %v%s: %s.", t.plan.goals.objectives[0], t.soFar(), t.sketch(t.front[0]))
}

// answer answers the sweep's question in its first sentence, and says in the others how far that can be trusted.
func (t *Table) answer() []string {
	p := t.plan
	conditions := phrase(p.goals.conditions)
	switch {
	case t.counts[OK] == 0 && conditions == "":
		return []string{fmt.Sprintf("No design%s has a result.", t.soFar())}
	case t.counts[OK] > 0 && p.onlyLoadVaries():
		return t.loadAnswer()
	case p.allIdle() && slices.ContainsFunc(t.designs, func(d design) bool { return d.meets }):
		return []string{fmt.Sprintf("The config meets %s, and no varied key has an effect, so there is nothing to choose.", conditions)}
	case t.cheapest >= 0:
		return append([]string{fmt.Sprintf("The cheapest design%s that meets %s: %s.", t.soFar(), conditions, t.sketch(t.cheapest))}, t.confirmationFindings()...)
	case conditions != "":
		return slices.Concat([]string{fmt.Sprintf("No design%s meets %s.", t.soFar(), conditions)}, t.nearest(), t.confirmationFindings())
	case p.allIdle():
		return []string{"No varied key has an effect, so there is nothing to choose."}
	case t.allAlike():
		return []string{fmt.Sprintf("The designs%s do not differ in %s, so there is nothing to choose.", t.soFar(), strings.Join(p.goals.columns(), " or "))}
	case len(t.front) > 0:
		return []string{t.best()}
	}
	return []string{fmt.Sprintf("No design%s can be recommended: each is ruled out, or lacks a figure to be ranked by.", t.soFar())}
}

// nearest says what came closest to conditions that no design meets.
func (t *Table) nearest() []string {
	var lines []string
	flawed := slices.DeleteFunc(t.sound(), func(d int) bool { return len(t.designs[d].flaws()) == 0 || len(t.unmet(d)) > 0 })
	if len(flawed) > 0 {
		d := slices.MinFunc(flawed, t.byMerit)
		lines = append(lines, fmt.Sprintf("%s has the figures, but is %s, and so does not count.", t.describe(d), strings.Join(t.designs[d].flaws(), " and ")))
	}
	if legal := slices.DeleteFunc(t.sound(), func(d int) bool { return t.designs[d].is(illegal) }); len(legal) > 0 {
		d := slices.MaxFunc(legal, func(a, b int) int { return cmp.Compare(t.designs[a].margin, t.designs[b].margin) })
		lines = append(lines, fmt.Sprintf("The closest is %s.", t.sketch(d)))
	}
	return lines
}

// confirmationFindings says whether the answer held when it was run again.
func (t *Table) confirmationFindings() []string {
	c := t.confirmation
	if c == nil {
		return nil
	}
	how := fmt.Sprintf("when %s ran again %s", Count(len(c.designs), "design"), c.how())
	lines := []string{fmt.Sprintf("The answer held %s.", how)}
	if c.first != t.cheapest {
		first := "none"
		if c.first >= 0 {
			first = t.describe(c.first)
		}
		lines[0] = fmt.Sprintf("The first answer, %s, did not hold %s.", first, how)
	}
	if t.cheapest < 0 {
		return lines
	}
	again := t.designs[t.cheapest].recheck
	if again == nil {
		return append(lines, "This one is not confirmed: it did not run again.")
	}
	if missed := again.design().missedSeeds; missed > 0 {
		lines = append(lines, fmt.Sprintf("It meets the conditions on the mean, but %d of its %d seeds miss them, so it has no margin.", missed, c.seeds))
	}
	return lines
}

// loadAnswer says where the system stops keeping up, for a sweep of the load alone.
func (t *Table) loadAnswer() []string {
	byLoad := func(a, b int) int { return cmp.Compare(t.designs[a].offered, t.designs[b].offered) }
	open := slices.DeleteFunc(t.sound(), func(d int) bool { return t.designs[d].closedLoop })
	slices.SortStableFunc(open, byLoad)
	var lines []string
	highest := func(keep func(*design) bool, found, none string) {
		if kept := slices.DeleteFunc(slices.Clone(open), func(d int) bool { return !keep(&t.designs[d]) }); len(kept) > 0 {
			lines = append(lines, fmt.Sprintf("%s: %s.", found, t.sketch(kept[len(kept)-1])))
		} else {
			lines = append(lines, none+".")
		}
	}
	if conditions := phrase(t.plan.goals.conditions); conditions != "" {
		highest(func(d *design) bool { return d.meets }, "The highest load that meets "+conditions, "No load meets "+conditions)
	}
	highest((*design).keepsUp, "The highest load that it keeps up with", "It keeps up with none of the loads")
	if i := slices.IndexFunc(open, func(d int) bool { return !t.designs[d].keepsUp() }); i >= 0 {
		lines = append(lines, fmt.Sprintf("The lowest that is too much: %s.", t.sketch(open[i])))
	}
	return lines
}

// sketch writes a design with its main figures and its doubts. They are those of its second run, if it had one.
func (t *Table) sketch(design int) string {
	source, row := t, design
	if again := t.designs[design].recheck; again != nil && again.design().status == OK {
		source, row = again.table, again.row
	}
	var figures []string
	for _, column := range t.shown() {
		if e := source.figure(row, column); !math.IsNaN(e.mean) {
			figures = append(figures, column+" "+e.String())
		}
	}
	d := &source.designs[row]
	parts := []string{strings.Join(figures, ", "), "bound by " + cmp.Or(d.bottleneck, "nothing")}
	if doubts := d.doubtWords(); len(doubts) > 0 {
		parts = append(parts, "doubts: "+strings.Join(doubts, ", "))
	}
	return fmt.Sprintf("%s (%s)", t.describe(design), strings.Join(parts, "; "))
}
