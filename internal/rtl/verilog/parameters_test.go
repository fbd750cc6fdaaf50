package verilog

import (
	"strings"
	"testing"
)

func TestOnlyParametersThatAnInstanceMaySetAreFound(t *testing.T) {
	for text, want := range map[string]string{
		"module m #(parameter A = 1, B = f(2, 3), localparam C = 3, D = 4, parameter int unsigned E) (); parameter F = 1; endmodule": "A B E",
		"module m (a); parameter [3:0] A = {2'd1, 2'd2}, B = 2; localparam C = 1; other #(.D(1)) o(); endmodule":                     "A B",
		"module m; other #(.D(1)) o(); /* parameter X = 1; */ parameter A = 1; // parameter Y = 1;\nendmodule":                       "A",
		"module other #(X = 1); endmodule module m import p::*; #(A = 1, p::t B = X == 1) (); endmodule":                             "A B",
		"module m #() (); endmodule": "",
		"module m #( endmodule":      "",
	} {
		if names, found := Settable(text, "m"); !found || strings.Join(names, " ") != want {
			t.Errorf("%s: got %q", text, names)
		}
	}
	if _, found := Settable("module other; m m(); endmodule", "m"); found {
		t.Error("an instance was taken for the module")
	}
}
