package textfile

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const (
	utf8Mark  = "\xef\xbb\xbf"
	sniffSize = 1024
)

// wideEncoding returns the UTF-16 or UTF-32 that head is in, or nil.
func wideEncoding(head []byte) encoding.Encoding {
	for _, marked := range []struct {
		mark string
		is   encoding.Encoding
	}{
		{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
		{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
	} {
		if bytes.HasPrefix(head, []byte(marked.mark)) {
			return marked.is
		}
	}
	// With no mark, UTF-16 shows as mostly ASCII in every other byte.
	var little, big int
	for i := 0; i+1 < len(head); i += 2 {
		if head[i+1] == 0 && !isControl(head[i]) {
			little++
		} else if head[i] == 0 && !isControl(head[i+1]) {
			big++
		}
	}
	switch half := len(head) / 4; {
	case little > half:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case big > half:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

func isControl(b byte) bool { return b < ' ' && (b < '\t' || b > '\r') }

// head returns the first bytes. An error in reading them shows at the next read.
func (f *File) head() []byte {
	head, err := f.Peek(sniffSize)
	if err != nil {
		head = bytes.Clone(head)
		f.Reader = bufio.NewReader(io.MultiReader(bytes.NewReader(head), readerFunc(func([]byte) (int, error) { return 0, err })))
	}
	return head
}

// Binary reports whether the file starts with something other than text.
func (f *File) Binary() bool {
	head := f.head()
	if wide := wideEncoding(head); wide != nil {
		head, _, _ = transform.Bytes(wide.NewDecoder(), head) // it replaces what it can't read
	}
	return bytes.IndexByte(head, 0) >= 0
}

// Lines reads a file line by line. LF, CRLF and CR each end a line.
type Lines struct {
	// Number is that of the current line, from 1.
	Number int
	// Ended is false if the file stopped before the end of the current line.
	Ended bool

	name    string
	longest int
	scanner *bufio.Scanner
	text    []byte
	// ahead holds the lines that Peek has scanned.
	ahead []line
	// The last line scanned had an end, and that was a CR alone.
	sawEnd, sawCR bool
	stopped       bool
}

type line struct {
	text  []byte
	ended bool
}

// Lines decodes the file as text whose lines have at most longest bytes.
func (f *File) Lines(longest int) *Lines {
	wide := wideEncoding(f.head())
	var text io.Reader = f.Reader
	if wide != nil {
		text = transform.NewReader(text, wide.NewDecoder())
	}
	l := &Lines{name: f.Name, longest: longest, scanner: bufio.NewScanner(text)}
	l.scanner.Buffer(make([]byte, min(longest+2, 64<<10)), longest+2)
	l.scanner.Split(l.split)
	return l
}

func (l *Lines) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	// Looking first for the byte that ended the last line keeps each search short.
	likely, other := byte('\n'), byte('\r')
	if l.sawCR {
		likely, other = other, likely
	}
	end := bytes.IndexByte(data, likely)
	if end < 0 {
		end = len(data)
	}
	if i := bytes.IndexByte(data[:end], other); i >= 0 {
		end = i
	}
	rest := data[end:]
	switch {
	case end > l.longest:
		return 0, nil, bufio.ErrTooLong
	case len(data) == 0, !atEOF && (len(rest) == 0 || string(rest) == "\r"):
		return 0, nil, nil
	case len(rest) > 1 && rest[0] == '\r' && rest[1] == '\n':
		advance = 2
	default:
		advance = min(len(rest), 1)
	}
	l.sawEnd, l.sawCR = advance > 0, advance == 1 && rest[0] == '\r'
	return end + advance, data[:end], nil
}

// scan reads a line. Any line may start with a byte-order mark, because files get joined.
func (l *Lines) scan() (line, bool) {
	// After a read error the scanner still hands over the part of a line that it has.
	if l.stopped || !l.scanner.Scan() || !l.sawEnd && l.scanner.Err() != nil {
		l.stopped = true
		return line{}, false
	}
	text := l.scanner.Bytes()
	for len(text) >= len(utf8Mark) && string(text[:len(utf8Mark)]) == utf8Mark {
		text = text[len(utf8Mark):]
	}
	if !l.sawEnd {
		text = bytes.TrimSuffix(text, []byte{0x1a}) // DOS's end-of-file mark
	}
	return line{text, l.sawEnd}, true
}

// Next moves to the next line, or returns false at the end or on an error.
func (l *Lines) Next() bool {
	var next line
	if len(l.ahead) > 0 {
		next, l.ahead = l.ahead[0], l.ahead[1:]
	} else if scanned, ok := l.scan(); ok {
		next = scanned
	} else {
		return false
	}
	l.text, l.Ended = next.text, next.ended
	l.Number++
	return true
}

// Bytes returns the line, valid until Next or Peek.
func (l *Lines) Bytes() []byte { return l.text }

// Peek returns up to n of the lines that Next will give, and fewer if they are very long.
func (l *Lines) Peek(n int) [][]byte {
	const enough = 1 << 20
	l.text = bytes.Clone(l.text)
	var texts [][]byte
	for size := 0; len(texts) < n && size < enough; {
		if len(texts) == len(l.ahead) {
			next, ok := l.scan()
			if !ok {
				break
			}
			l.ahead = append(l.ahead, line{bytes.Clone(next.text), next.ended})
		}
		text := l.ahead[len(texts)].text
		texts, size = append(texts, text), size+len(text)
	}
	return texts
}

// Err returns what stopped Next before the end, with the file's name.
func (l *Lines) Err() error {
	switch err := l.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("%s:%d: the line is longer than the limit of %d KiB", l.name, l.Number+1, l.longest>>10)
	case err != nil:
		return Named(l.name, err)
	}
	return nil
}

// Errorf returns an error that names the file and the current line.
func (l *Lines) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", l.name, l.Number, fmt.Errorf(format, args...))
}

// Read returns the text of a file of at most limit bytes, each line ended by LF.
// Bytes that are not UTF-8 stay as they are.
func Read(ctx context.Context, name string, limit int) ([]byte, error) {
	f, err := Open(ctx, name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if f.Binary() {
		return nil, fmt.Errorf("%s: is not a text file", f.Name)
	}
	var text []byte
	lines := f.Lines(limit)
	for lines.Next() {
		text = append(append(text, lines.Bytes()...), '\n')
		if len(text) > limit {
			return nil, fmt.Errorf("%s: is larger than the limit of %d KiB", f.Name, limit>>10)
		}
	}
	return text, lines.Err()
}
