// Package exhibits lists every exhibit. Each paper, or group of papers, has a
// package below this one.
//
// To add an exhibit, add two files to its paper's package: a CSV file of its
// rows in published/, and a Go file whose init function calls Collection.Add.
// kvdirect/fig3_pcie.go is a short example, and paper.Collection describes the
// columns. A new package also needs its place in collections and groupOrder.
package exhibits

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/paper/exhibits/kvdirect"
	"github.com/kvdsim/kvdsim/internal/paper/exhibits/pciebench"
	"github.com/kvdsim/kvdsim/internal/paper/exhibits/peers"
	"github.com/kvdsim/kvdsim/internal/paper/exhibits/racks"
	"github.com/kvdsim/kvdsim/internal/paper/exhibits/rtlcore"
)

var collections = []*paper.Collection{&kvdirect.Collection, &pciebench.Collection, &peers.Collection, &racks.Collection, &rtlcore.Collection}

// groupOrder places exhibits by their paper. Any other comes last.
var groupOrder = []string{"kvdirect", "pcie-bench", "peers", "switchkv", "netcache", "pegasus"}

// All returns every exhibit: by paper, then by name with numbers in their order.
func All() (paper.Catalog, error) {
	var all paper.Catalog
	for _, c := range collections {
		loaded, err := c.Load()
		if err != nil {
			return nil, err
		}
		all = append(all, loaded...)
	}
	slices.SortFunc(all, func(a, b *paper.Exhibit) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(padded(a.Name), padded(b.Name)))
	})
	return all, nil
}

func rank(e *paper.Exhibit) int {
	for i, group := range groupOrder {
		if slices.Contains(e.Groups, group) {
			return i
		}
	}
	return len(groupOrder)
}

var digits = regexp.MustCompile(`\d+`)

// padded gives every number in a name the same width, so that fig9 sorts before fig10.
func padded(name string) string {
	return digits.ReplaceAllStringFunc(name, func(n string) string { return fmt.Sprintf("%06s", n) })
}
