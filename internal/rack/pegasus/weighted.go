package pegasus

import "github.com/kvdsim/kvdsim/internal/rack/scheme"

// weights is the weighted round-robin of the OSDI 2020 paper: a server takes its
// turn in proportion to its weight. How reported loads become weights is our choice.
// A weight is the least mean backlog in the rack over the server's own.
type weights struct {
	backlog, credit []float64
	least           scheme.Node
}

const (
	// smoothing is the share of one report in a mean backlog.
	smoothing = 1.0 / 16
	// idleBacklog is added to both, so that differences of a few requests count for little.
	idleBacklog = 4
)

func newWeights(servers int) *weights {
	return &weights{backlog: make([]float64, servers), credit: make([]float64, servers)}
}

func (w *weights) report(from scheme.Node, backlog int64) {
	w.backlog[from] += float64(smoothing * (float64(backlog) - w.backlog[from]))
	if w.backlog[from] < w.backlog[w.least] {
		w.least = from
	}
}

// next advances a turn among some servers, until one has the credit for a request.
func (w *weights) next(servers []scheme.Node, turn *int) scheme.Node {
	for tries := len(servers); ; tries-- {
		*turn = (*turn + 1) % len(servers)
		s := servers[*turn]
		w.credit[s] += min((w.backlog[w.least]+idleBacklog)/(w.backlog[s]+idleBacklog), 1)
		if w.credit[s] >= 1 || tries == 1 {
			w.credit[s] = max(w.credit[s]-1, 0)
			return s
		}
	}
}
