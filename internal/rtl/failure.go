package rtl

import (
	"fmt"
	"math/big"
	"regexp"
	"strings"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

// Failure is the first thing that a design did wrong. docs/rtl.md lists the kinds.
type Failure struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
	// Transaction counts from 0. It is absent if none is to blame.
	Transaction *int `json:"transaction,omitempty"`
	// Inputs are those of that transaction, and Outputs the ports that were wrong.
	Inputs  []Port       `json:"inputs,omitempty"`
	Outputs []Difference `json:"outputs,omitempty"`
	// Output is some of what the compiler or the simulation printed.
	Output string `json:"simulator_output,omitempty"`
}

// Port is the value on a port.
type Port struct {
	Port  string `json:"port"`
	Value string `json:"value"`
}

// Difference is a port with a wrong value.
type Difference struct {
	Port     string `json:"port"`
	Expected string `json:"expected"`
	Got      string `json:"got"`
	// Bits are the positions in the port that are wrong or unknown, lowest first.
	Bits []int `json:"bits"`
}

// Error returns the message and, below it, the tool's output.
func (f *Failure) Error() string { return f.Message + tool.Quoted(f.Output) }

// Unwrap makes a failure count as a failed check.
func (f *Failure) Unwrap() error { return errs.CheckFailed("%s", f.Message) }

// Details returns the decoded transaction, a port to a line.
func (f *Failure) Details() string {
	const mostBits = 8
	var b strings.Builder
	for _, p := range f.Inputs {
		fmt.Fprintf(&b, "  %-16s %s\n", p.Port, p.Value)
	}
	for _, d := range f.Outputs {
		bits := strings.Trim(fmt.Sprint(d.Bits[:min(len(d.Bits), mostBits)]), "[]")
		if len(d.Bits) > mostBits {
			bits += fmt.Sprintf(" and %d more", len(d.Bits)-mostBits)
		}
		fmt.Fprintf(&b, "  %-16s expected %s\n  %16s got      %s\n  %16s at bits  %s\n", d.Port, d.Expected, "", d.Got, "", bits)
	}
	return b.String()
}

// blame adds a transaction's inputs, and the outputs that have a bit in wrong.
// If got is nil, those bits are unknown.
func (f *Failure) blame(set *vectors.Set, index int, got, wrong *big.Int) *Failure {
	f.Transaction = &index
	for _, field := range set.Inputs {
		f.Inputs = append(f.Inputs, Port{field.Port, field.Format(set.Stimulus[index])})
	}
	for _, field := range set.Outputs {
		d := Difference{Port: field.Port, Expected: field.Format(set.Expected[index]), Got: "X"}
		for bit := range field.Bits {
			if wrong.Bit(field.LSB+bit) != 0 {
				d.Bits = append(d.Bits, bit)
			}
		}
		if got != nil {
			d.Got = field.Format(got)
		}
		if d.Bits != nil {
			f.Outputs = append(f.Outputs, d)
		}
	}
	return f
}

var ownFinish = regexp.MustCompile(`(?m)^(- )?` + regexp.QuoteMeta(vectors.TestbenchFile) + `:\d+: (Verilog )?\$finish.*\n?`)

// withoutOwnFinish drops a simulator's note that the testbench stopped it.
func withoutOwnFinish(said string) string {
	return strings.TrimSpace(ownFinish.ReplaceAllString(said, ""))
}
