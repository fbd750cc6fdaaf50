package configs

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/kvdsim/kvdsim/internal/experiment"
)

// maxNesting limits tables and arrays within each other.
const maxNesting = 16

type nodeKind uint8

const (
	scalarNode nodeKind = iota
	tableNode
	listNode
)

// node is a value of a TOML or JSON document, with the order and the lines
// that a decoder into maps would lose.
type node struct {
	kind     nodeKind
	name     string
	line     int
	text     string
	children []*node
	byName   map[string]*node
}

func (n *node) child(name string) *node { return n.byName[experiment.Normal(name)] }

func (n *node) add(child *node) *node {
	if n.byName == nil {
		n.byName = map[string]*node{}
	}
	n.children, n.byName[experiment.Normal(child.name)] = append(n.children, child), child
	return child
}

// document is the text of a config file, and where its reader is.
type document struct {
	file string
	text []byte
	// offset is on that line.
	offset, line int
}

// lineAt returns the line of an offset. It is quick for offsets that rise.
func (d *document) lineAt(offset int) int {
	offset = min(offset, len(d.text))
	if offset < d.offset || d.line == 0 {
		d.offset, d.line = 0, 1
	}
	d.line += bytes.Count(d.text[d.offset:offset], []byte("\n"))
	d.offset = offset
	return d.line
}

func (d *document) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", d.file, line, fmt.Sprintf(format, args...))
}

func (d *document) tooDeep() error {
	return d.errorf(d.line, "values nest deeper than the limit of %d", maxNesting)
}

func (d *document) parseTOML() (*node, error) {
	root := &node{kind: tableNode}
	table := root
	var p unstable.Parser
	p.Reset(d.text)
	for p.NextExpression() {
		var err error
		if e := p.Expression(); e.Kind == unstable.KeyValue {
			err = d.assign(table, e, 0)
		} else {
			table, err = d.openTable(root, e)
		}
		if err != nil {
			return nil, err
		}
	}
	if bad, ok := errors.AsType[*unstable.ParserError](p.Error()); ok {
		// The highlight is a part of the text, so their capacities end together.
		return nil, d.syntaxError(d.lineAt(max(cap(d.text)-cap(bad.Highlight), 0)), bad.Message)
	}
	return root, p.Error()
}

func (d *document) syntaxError(line int, message string) error {
	text := string(bytes.SplitN(d.text, []byte("\n"), line+1)[line-1])
	text, _, _ = strings.Cut(text, "#")
	name, value, _ := strings.Cut(text, "=")
	value = strings.TrimSpace(value)
	if value != "" && len(text) < 100 && !strings.ContainsAny(value, `"'[]{}=`) {
		return d.errorf(line, "not valid TOML; text and values with a unit need quotes: %s = %q", strings.TrimSpace(name), strings.Trim(value, "“”‘’"))
	}
	if strings.Contains(value, `\`) {
		message += `; write a path with backslashes in single quotes`
	}
	return d.errorf(line, "not valid TOML: %s", message)
}

// descend follows a dotted key from table. It returns the table that the last
// part belongs in, and a new node of that name.
func (d *document) descend(table *node, e *unstable.Node) (parent, leaf *node, err error) {
	depth := 0
	for part := e.Key(); part.Next(); depth++ {
		if leaf != nil {
			if table, err = d.enter(table, leaf); err != nil {
				return nil, nil, err
			}
		}
		leaf = &node{kind: tableNode, name: string(part.Node().Data), line: d.lineAt(int(part.Node().Raw.Offset))}
		if depth == maxNesting {
			return nil, nil, d.tooDeep()
		}
	}
	return table, leaf, nil
}

// enter returns the table of fresh's name in parent, which is fresh if there is none yet.
func (d *document) enter(parent, fresh *node) (*node, error) {
	switch old := parent.child(fresh.name); {
	case old == nil:
		return parent.add(fresh), nil
	case old.kind != tableNode:
		return nil, d.setTwice(fresh.name, fresh.line, old.line)
	default:
		return old, nil
	}
}

func (d *document) setTwice(name string, line, first int) error {
	return d.errorf(line, "%.64s: is set twice; the first is on line %d", name, first)
}

func (d *document) openTable(root *node, e *unstable.Node) (*node, error) {
	parent, leaf, err := d.descend(root, e)
	if err != nil {
		return nil, err
	}
	if e.Kind == unstable.Table {
		return d.enter(parent, leaf)
	}
	list := parent.child(leaf.name)
	if list == nil {
		list = parent.add(&node{kind: listNode, name: leaf.name, line: leaf.line})
	} else if list.kind != listNode {
		return nil, d.setTwice(leaf.name, leaf.line, list.line)
	}
	list.children = append(list.children, leaf)
	return leaf, nil
}

func (d *document) assign(table *node, e *unstable.Node, depth int) error {
	parent, leaf, err := d.descend(table, e)
	if err != nil {
		return err
	}
	if old := parent.child(leaf.name); old != nil {
		return d.setTwice(leaf.name, leaf.line, old.line)
	}
	return d.fill(parent.add(leaf), e.Value(), depth)
}

func (d *document) fill(n *node, value *unstable.Node, depth int) (err error) {
	if depth == maxNesting {
		return d.tooDeep()
	}
	switch value.Kind {
	case unstable.InlineTable:
		for it := value.Children(); err == nil && it.Next(); {
			err = d.assign(n, it.Node(), depth+1)
		}
	case unstable.Array:
		n.kind = listNode
		for it := value.Children(); err == nil && it.Next(); {
			item := &node{kind: tableNode, line: n.line}
			n.children = append(n.children, item)
			err = d.fill(item, it.Node(), depth+1)
		}
	default:
		n.kind, n.text = scalarNode, string(value.Data)
		if i, err := strconv.ParseInt(n.text, 0, 64); err == nil && value.Kind == unstable.Integer {
			n.text = strconv.FormatInt(i, 10)
		}
	}
	return err
}
