// Package verilog reads just enough of Verilog to split it into tokens, and to find a module's parameters.
package verilog

import (
	"regexp"
	"strings"
)

// Token is a word, a number, a string or an operator.
type Token struct {
	Text string
	// At is the offset of its first byte.
	At int
}

var token = regexp.MustCompile(strings.Join([]string{
	`//.*`, `/\*(?s:.*?)\*/`, `"(?:[^"\\\n]|\\.)*"`, `\\\S+`,
	"[A-Za-z_$`][A-Za-z0-9_$]*",
	`[0-9]*'[sS]?[bodhBODH][0-9a-fA-FxzXZ?_]+`, `[0-9][0-9_]*`,
	`===|!==|<<<|>>>|<<|>>|<=|>=|==|!=|&&|\|\||\+:|-:|\*\*|::`, `\S`,
}, "|"))

// Tokens splits a text, and leaves out its comments.
func Tokens(text string) []Token {
	var tokens []Token
	for _, span := range token.FindAllStringIndex(text, -1) {
		if t := text[span[0]:span[1]]; !strings.HasPrefix(t, "//") && !strings.HasPrefix(t, "/*") {
			tokens = append(tokens, Token{t, span[0]})
		}
	}
	return tokens
}

// Nesting returns 1 for an opening bracket, -1 for a closing one, and otherwise 0.
func (t Token) Nesting() int {
	switch t.Text {
	case "(", "[", "{":
		return 1
	case ")", "]", "}":
		return -1
	}
	return 0
}

// Closing returns the index of the bracket that closes the one at open, or else the last index.
func Closing(tokens []Token, open int) int {
	depth := 0
	for i := open; i < len(tokens); i++ {
		if depth += tokens[i].Nesting(); depth == 0 {
			return i
		}
	}
	return len(tokens) - 1
}
