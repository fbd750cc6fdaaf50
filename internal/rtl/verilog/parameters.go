package verilog

import "slices"

// Settable returns the parameters that an instance of a module may set, which
// leaves out local ones. The text must have been through a preprocessor.
func Settable(text, module string) (names []string, found bool) {
	tokens := moduleTokens(Tokens(text), module)
	if tokens == nil {
		return nil, false
	}
	// A list in the header makes the parameters of the body local.
	for i := 0; i+1 < len(tokens) && tokens[i].Text != "("; i++ {
		if tokens[i].Text == "#" {
			return declared(tokens[i+2 : max(i+2, Closing(tokens, i+1))]), true
		}
		if tokens[i].Text == ";" && tokens[0].Text != "import" {
			break
		}
	}
	for i, t := range tokens {
		if t.Text == "parameter" {
			end := slices.IndexFunc(tokens[i:], func(t Token) bool { return t.Text == ";" })
			names = append(names, declared(tokens[i:i+max(end, 0)])...)
		}
	}
	return names, true
}

// moduleTokens returns what stands between a module's name and its end.
func moduleTokens(tokens []Token, module string) []Token {
	for i := 1; i < len(tokens); i++ {
		opens := slices.Contains([]string{"module", "macromodule", "automatic", "static"}, tokens[i-1].Text)
		if opens && tokens[i].Text == module {
			if end := slices.IndexFunc(tokens[i:], func(t Token) bool { return t.Text == "endmodule" }); end > 0 {
				return tokens[i+1 : i+end]
			}
		}
	}
	return nil
}

// declared returns the names in a list such as "parameter int A = 1, B, localparam C = 2", but for the local ones.
func declared(list []Token) (names []string) {
	local, inValue, name := false, false, ""
	for i := 0; i <= len(list); i++ {
		switch {
		case i == len(list) || list[i].Text == ",":
			if !local && name != "" {
				names = append(names, name)
			}
			inValue, name = false, ""
		case list[i].Nesting() > 0:
			i = Closing(list, i)
		case list[i].Text == "parameter" || list[i].Text == "localparam":
			local = list[i].Text == "localparam"
		case list[i].Text == "=":
			inValue = true
		case !inValue:
			name = list[i].Text
		}
	}
	return names
}
