package script

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// word is one part of a line. A quoted one is always text.
type word struct {
	text   string
	quoted bool
}

// split returns the words of a line, up to a comment. Blanks part them; so do
// semicolons or commas, on a line whose verb is followed by one.
func split(line string) ([]word, error) {
	var words []word
	separators := ";,"
	parts := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(separators, r) }
	for {
		line = strings.TrimLeftFunc(line, parts)
		if line == "" || line[0] == '#' {
			return words, nil
		}
		w, rest, err := firstWord(line, parts)
		if err != nil {
			return nil, err
		}
		if next, _ := utf8.DecodeRuneInString(rest); rest != "" && !parts(next) {
			return nil, fmt.Errorf("a space is missing before %.20q", rest)
		}
		if !utf8.ValidString(line[:len(line)-len(rest)]) {
			return nil, errors.New("the line is not UTF-8; save the file as UTF-8, or write the bytes as 0x and hex digits")
		}
		if len(words) == 0 {
			after := strings.TrimSpace(rest)
			separators = after[:min(len(after), 1)]
			if separators != ";" && separators != "," {
				separators = ""
			}
		}
		words, line = append(words, w), rest
	}
}

func firstWord(line string, parts func(rune) bool) (w word, rest string, err error) {
	switch first, _ := utf8.DecodeRuneInString(line); first {
	case '"':
		quoted, err := strconv.QuotedPrefix(line)
		if err != nil {
			return w, "", errors.New(`a quote is not closed, or holds a bad escape; write a backslash as \\`)
		}
		text, err := strconv.Unquote(quoted)
		return word{text, true}, line[len(quoted):], err
	case '\'':
		text, rest, closed := strings.Cut(line[1:], "'")
		if !closed {
			return w, "", errors.New("a quote is not closed")
		}
		return word{text, true}, rest, nil
	case '[':
		end := strings.IndexByte(line, ']') + 1
		if end == 0 {
			return w, "", errors.New("a [ is not closed")
		}
		return word{text: line[:end]}, line[end:], nil
	case '“', '‘':
		return w, "", errors.New("the line has curly quotes; use straight ones")
	}
	end := strings.IndexFunc(line, parts)
	if end < 0 {
		end = len(line)
	}
	if line[end-1] == ';' {
		return w, "", fmt.Errorf("%.40q ends in a semicolon; drop it, or put the word in quotes", line[:end])
	}
	return word{text: line[:end]}, line[end:], nil
}

func (w word) isVector() bool { return !w.quoted && strings.HasPrefix(w.text, "[") }

func hexDigits(text string) (string, bool) {
	if len(text) >= 2 && strings.EqualFold(text[:2], "0x") {
		return text[2:], true
	}
	return text, false
}

// bytes returns the key or value that a word stands for.
func (w word) bytes() (b []byte, err error) {
	if w.isVector() {
		inside := strings.TrimSpace(w.text[1 : len(w.text)-1])
		for element := range strings.FieldsFuncSeq(inside, func(r rune) bool { return r == ',' || r == ';' || unicode.IsSpace(r) }) {
			if b, err = appendElement(b, element); err != nil {
				return nil, err
			}
		}
		return b, nil
	}
	digits, isHex := hexDigits(w.text)
	if w.quoted || !isHex {
		return []byte(w.text), nil
	}
	if b, err = hex.DecodeString(digits); err != nil {
		return nil, fmt.Errorf("%.40q needs pairs of hex digits; if it is text, put it in quotes", w.text)
	}
	return b, nil
}

func appendElement(b []byte, text string) ([]byte, error) {
	digits, isHex := hexDigits(text)
	base := 10
	if isHex {
		base = 16
	}
	n, err := strconv.ParseUint(digits, base, 32)
	if err != nil {
		return nil, fmt.Errorf("%.40q is not a number from 0 to 4294967295", text)
	}
	return binary.LittleEndian.AppendUint32(b, uint32(n)), nil
}
