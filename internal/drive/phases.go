package drive

// Phases steps a run from one phase to the next, as from its warm-up to its
// measurement. Each lasts for a number of finished operations.
type Phases struct {
	done, until int64
	then        func()
}

// After starts a phase of so many operations, at whose end then is called.
func (p *Phases) After(operations int64, then func()) { p.until, p.then = p.done+operations, then }

// Count notes one finished operation.
func (p *Phases) Count() {
	p.done++
	if p.done == p.until {
		p.then()
	}
}

// Done returns the operations that have finished in all phases.
func (p *Phases) Done() int64 { return p.done }

// Left returns how many the last phase still lacks.
func (p *Phases) Left() int64 { return max(p.until-p.done, 0) }
