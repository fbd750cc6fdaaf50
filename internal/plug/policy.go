package plug

import (
	"errors"
	"fmt"

	"github.com/kvdsim/kvdsim/internal/linecache"
)

// maxSharedBits is far more than any chip holds, and keeps sums of bits exact.
const maxSharedBits = 1 << 40

// New builds the policy for one cache.
func (p *Policy) New(shape linecache.Shape) (linecache.Policy, error) {
	g := &guardedPolicy{name: p.Name}
	return g, build(PolicyKey, p.Name, func() (err error) {
		if g.inner, err = p.Build(shape); err != nil {
			return err
		}
		if g.inner == nil {
			return errors.New("it returned no policy")
		}
		g.perLine, g.shared = g.inner.Bits()
		if g.perLine < 0 || g.perLine > linecache.MaxStateBits || g.shared < 0 || g.shared > maxSharedBits {
			return fmt.Errorf("its Bits are %d per line and %d shared; the limits are 0 to %d, and 0 to 2^40", g.perLine, g.shared, linecache.MaxStateBits)
		}
		return nil
	})
}

// guardedPolicy checks each call to a plug-in's policy. After a mistake it admits nothing.
type guardedPolicy struct {
	name    string
	inner   linecache.Policy
	perLine int
	shared  int64
	shown   [linecache.MaxWays]linecache.Way
	report  func(error)
	failed  bool
}

// OnMistake sets who is told of a mistake.
func (g *guardedPolicy) OnMistake(report func(error)) { g.report = report }

func (g *guardedPolicy) Bits() (int, int64) { return g.perLine, g.shared }

func (g *guardedPolicy) Hit(set []linecache.Way, way int, write bool) {
	g.call("Hit", set, func(shown []linecache.Way) { g.inner.Hit(shown, way, write) })
}

func (g *guardedPolicy) Miss(set []linecache.Way, line uint64, write bool) (way int, admit bool) {
	g.call("Miss", set, func(shown []linecache.Way) { way, admit = g.inner.Miss(shown, line, write) })
	if admit && (way < 0 || way >= len(set)) {
		g.fail("chose way %d of a set of %d; ways count from 0", way, len(set))
	}
	return way, admit && !g.failed
}

// call shows the policy a copy of the set, and takes back the states.
func (g *guardedPolicy) call(method string, set []linecache.Way, f func([]linecache.Way)) {
	if g.failed {
		return
	}
	defer func() {
		if cause := recover(); cause != nil {
			g.fail("panicked in %s: %v", method, cause)
		}
	}()
	shown := g.shown[:len(set):len(set)]
	copy(shown, set)
	f(shown)
	for i, way := range shown {
		switch {
		case way.Line != set[i].Line || way.Dirty != set[i].Dirty:
			g.fail("changed a way's Line or Dirty in %s, or the order of the ways; it may change only their State", method)
		case uint64(way.State) >= 1<<g.perLine:
			g.fail("stored the State %d in %s, and its Bits pay for %d per line", way.State, method, g.perLine)
		default:
			set[i].State = way.State
		}
	}
}

func (g *guardedPolicy) fail(format string, args ...any) {
	if !g.failed {
		g.failed = true
		g.report(mistake(g.name, format, args...))
	}
}
