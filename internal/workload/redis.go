package workload

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/internal/textfile"
)

var (
	// monitorLine matches the start of a line of MONITOR. Redis 2.4 named no client.
	monitorLine = regexp.MustCompile(`^\s*\+?\d+\.\d+\s+(\[\d+\s.*\]\s+|\(db \d+\) )"|^\+?\d{10}\.\d{6} "[a-zA-Z]+" "`)
	// clientLine matches what redis-cli prints around the commands.
	clientLine = regexp.MustCompile(`(?i)^(\+?OK$|\^C|Error: |Warning: |\(\d+\.\d+s\)$|#|\S+> *monitor$)`)
)

// monitorReader reads the output of Redis's MONITOR, which has each command and no reply:
//
//	1700000000.107412 [0 127.0.0.1:60866] "SET" "key" "value"
type monitorReader struct {
	lines    *textfile.Lines
	recorder *recorder
	// args holds the command's words, which lie in text.
	args [][]byte
	text []byte
	// row has the time and the database of the current line.
	row row
	// begun says that a command has been read; what comes before is a title.
	begun bool
	// unserved holds the names of some commands that touch data and were skipped.
	unserved map[string]bool
}

func readMonitor(lines *textfile.Lines, r *recorder) error {
	r.format = Format{Name: formatRedis, Columns: []string{"time", "database", "op", "keys and values"}}
	m := monitorReader{lines: lines, recorder: r, unserved: map[string]bool{}}
	err := eachLine(lines, m.read)
	if n := r.counts[noteUnserved]; n > 0 {
		r.warn(fmt.Sprintf("%d of its commands are not replayed, since a key-value store has no such operation: %s",
			n, strings.Join(slices.Sorted(maps.Keys(m.unserved)), ", ")))
	}
	return err
}

func (m *monitorReader) read(line []byte) error {
	line = bytes.TrimSpace(line)
	err := m.parse(line)
	switch {
	case err == nil:
		m.begun = true
		return m.replay(m.args[0], m.args[1:])
	case clientLine.Match(line) || !m.begun && !monitorLine.Match(line):
		m.recorder.counts[noteSkipped]++
	case !m.lines.Ended:
		m.recorder.counts[noteTruncated]++
	default:
		return err
	}
	return nil
}

var errMonitorLine = errors.New(`the line is not one of Redis's MONITOR, such as 1700000000.107412 [0 127.0.0.1:60866] "GET" "key"`)

func (m *monitorReader) parse(line []byte) error {
	stamp, rest := cutWord(bytes.TrimPrefix(line, []byte("+")))
	start := bytes.IndexByte(rest, '"')
	if start < 0 || len(stamp) == 0 || stamp[0]-'0' > 9 {
		return errMonitorLine
	}
	database, _ := cutWord(bytes.TrimLeft(rest[:start], "[(db "))
	rest = rest[start:]
	// With room for the whole line, no word moves while the next is added.
	m.args, m.text = m.args[:0], slices.Grow(m.text[:0], len(rest))
	for len(rest) > 0 {
		text, after, ok := appendUnquoted(m.text, rest)
		if !ok {
			return errMonitorLine
		}
		m.args = append(m.args, text[len(m.text):])
		m.text, rest = text, bytes.TrimLeft(after, " \t")
	}
	m.row = row{table: database, repeats: 1, time: m.recorder.secondsAt(stamp, ' ', 1, m.lines.Number)}
	return nil
}

// appendUnquoted appends the bytes of the quoted word that line starts with, and returns the rest of the line.
func appendUnquoted(text, line []byte) (_, rest []byte, ok bool) {
	if line[0] != '"' {
		return text, nil, false
	}
	for i := 1; i < len(line); i++ {
		c := line[i]
		switch {
		case c == '"':
			return text, line[i+1:], true
		case c != '\\' || i+1 == len(line):
		case line[i+1] == 'x' && i+3 < len(line):
			code, err := strconv.ParseUint(string(line[i+2:i+4]), 16, 8)
			if err != nil {
				return text, nil, false
			}
			c, i = byte(code), i+3
		default:
			i++
			c = line[i]
			if at := strings.IndexByte("nrtab", c); at >= 0 {
				c = "\n\r\t\a\b"[at]
			}
		}
		text = append(text, c)
	}
	return text, nil, false
}

// replay adds the operations that a command stands for.
func (m *monitorReader) replay(name []byte, args [][]byte) error {
	c, known := lookUp(redisCommands, name)
	if !known {
		m.skip(name)
		return nil
	}
	if len(args) <= c.valueAt || c.step > 0 && len(args)%c.step != 0 {
		m.recorder.counts[noteSkipped]++ // Redis refused it too, or the file ends inside it
		return nil
	}
	for len(args) > 0 {
		own := args
		if c.step > 0 {
			own = args[:c.step]
		}
		if err := m.add(c, own); err != nil {
			return err
		}
		args = args[len(own):]
	}
	return nil
}

// add adds the operations on one key, which is the first of args.
func (m *monitorReader) add(c redisCommand, args [][]byte) error {
	w := m.row
	w.key, w.keySize, w.size = args[0], int64(len(args[0])), noSize
	if c.options {
		c = c.with(args[c.valueAt+1:])
	}
	if c.reads {
		read := w
		read.kind, read.presumed = Get, true
		if err := m.recorder.add(&read); err != nil {
			return err
		}
	}
	w.kind, w.note, w.expires = c.kind, c.note, c.expires
	w.presumed = c.kind != Put || c.valueAt == 0
	if c.valueAt > 0 {
		w.size, w.partial = c.valueBytes(args), c.note == notePartial
	}
	return m.recorder.add(&w)
}

func (m *monitorReader) skip(name []byte) {
	const mostNames = 8
	if _, harmless := lookUp(redisHousekeeping, name); harmless {
		m.recorder.counts[noteSkipped]++
		return
	}
	m.recorder.counts[noteUnserved]++
	if len(m.unserved) < mostNames {
		m.unserved[fmt.Sprintf("%.24q", bytes.ToUpper(name))] = true
	}
}
