package pegasus

import (
	"slices"

	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// Failed implements scheme.Recoverer. The switch steers replicated keys around a dead server. A key
// whose latest version is only there waits for it, or for a new write; so do the controller's steps.
func (r *rack) Failed(n scheme.Node) {
	if n >= 0 {
		r.dead = append(r.dead, n)
	}
}

// Restart implements scheme.Recoverer. A server returns with all that it had.
func (r *rack) Restart(n scheme.Node) {
	r.dead = slices.DeleteFunc(r.dead, func(d scheme.Node) bool { return d == n })
	if n == scheme.Switch {
		r.restartSwitch()
	}
}

// restartSwitch follows section 6.7. The directory is lost, so service
// stays stopped until every replicated key is back at its home.
func (r *rack) restartSwitch() {
	epoch := r.epoch + 1
	r.directory = directory{epoch: epoch, version: uint64(epoch) << epochShift, stopped: true, matches: r.matches}
	if r.literal.noEpoch {
		r.version = 0
	}
	r.selector = newSelector(r)
	r.controller.recover()
}

// Rechain implements scheme.Chained. This rack may now be the head
// of more chains, so its versions must pass all that the failed one gave.
func (r *rack) Rechain() {
	if !r.literal.sameEra {
		r.version = (r.version>>epochShift + 1) << epochShift
	}
}

// alive returns a server that was picked, or if that is dead, the next of the candidates that is not.
func (s *selector) alive(picked scheme.Node, candidates []scheme.Node) scheme.Node {
	for tries := len(candidates); tries > 0 && slices.Contains(s.dead, picked); tries-- {
		s.detour++
		picked = candidates[s.detour%len(candidates)]
	}
	return picked
}
