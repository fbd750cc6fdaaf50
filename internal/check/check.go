// Package check holds the protocol checkers. They know the config and what the
// probes tell them, and share neither code nor state with the blocks they watch:
// the PCIe checker parses header bytes, and the DRAM checker subtracts the times
// of commands. docs/design-checks.md lists the rules.
package check

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

// Checker watches one domain. The first violation fails the domain's kernel.
type Checker struct {
	d     *hw.Domain
	links *links
}

// Watch checks the PCIe links, DRAM channels and outgoing frames of a domain that is built.
func Watch(d *hw.Domain, c *experiment.Config) *Checker {
	ch := &Checker{d: d}
	ch.links = watchLinks(ch, &c.PCIe)
	watchDRAM(ch, &c.NICDRAM)
	watchFrames(ch, &c.Network)
	return ch
}

// Finish checks what must hold once the model has drained.
func (c *Checker) Finish() error {
	c.links.finish()
	return c.d.Kernel().Err()
}

func (c *Checker) violation(at hw.Time, block, rule, format string, args ...any) {
	k := c.d.Kernel()
	k.Fail(errs.CheckFailed("protocol violation at %s in %s %s: %s: %s", k.When(at), c.d.Name(), block, rule, fmt.Sprintf(format, args...)))
}
