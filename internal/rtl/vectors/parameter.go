package vectors

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/rtl/verilog"
)

// Parameter is a Verilog parameter that the testbench sets.
type Parameter struct {
	Name  string `json:"name"`
	Value uint64 `json:"value"`
	// Bits is 32 for an integer, or 64.
	Bits int    `json:"bits"`
	Doc  string `json:"doc"`
}

func integer(name string, value int, doc string) Parameter {
	return Parameter{Name: name, Value: uint64(value), Bits: 32, Doc: doc}
}

// Literal returns the value as Verilog.
func (p Parameter) Literal() string {
	if p.Bits == 64 {
		return fmt.Sprintf("64'd%d", p.Value)
	}
	return fmt.Sprint(p.Value)
}

// derived reports whether a design can work the parameter out from the others.
func (p Parameter) derived() bool {
	return strings.HasSuffix(p.Name, "_BITS") || p.Name == "WAYS" || p.Name == "WINDOW_BYTES"
}

// TakenBy returns those parameters that a module lets an instance set, and a
// warning for each other one that it can't derive. The text is preprocessed Verilog.
func TakenBy(module, text string, parameters []Parameter) (taken []Parameter, warnings []string) {
	settable, found := verilog.Settable(text, module)
	warnings = []string{}
	for _, p := range parameters {
		if !found || slices.Contains(settable, p.Name) {
			taken = append(taken, p)
		} else if !p.derived() {
			warnings = append(warnings, fmt.Sprintf("the module %s takes no parameter %s, so it must be built for %s = %d", module, p.Name, p.Name, p.Value))
		}
	}
	return taken, warnings
}
