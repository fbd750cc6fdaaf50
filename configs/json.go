package configs

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/opaque"
)

// resultSchema is the newest format of results whose config can be read back.
const resultSchema = 1

func init() { opaque.Loader = opaqueLoader{} }

// opaqueLoader lets a Config read JSON, for which it needs this package's parser and defaults.
type opaqueLoader struct{}

func (opaqueLoader) Blank() opaque.Fields { return &experiment.Config{} }

func (opaqueLoader) ReadJSON(data []byte) (opaque.Fields, error) {
	base, err := defaults()
	if err != nil {
		return nil, err
	}
	l := loader{config: base.Clone()}
	return l.config, l.apply(&document{file: "config", text: data}, false)
}

// parseJSON reads a config, or finds it in a result.
func (d *document) parseJSON() (*node, error) {
	decoder := json.NewDecoder(bytes.NewReader(d.text))
	decoder.UseNumber()
	root := &node{}
	if err := d.fillFromJSON(root, decoder, 0); err != nil {
		return nil, err
	}
	if end := int(decoder.InputOffset()); len(bytes.TrimSpace(d.text[end:])) > 0 {
		return nil, d.errorf(d.lineAt(end), "more follows the JSON object that ends here")
	}
	config := root.child("config")
	if config == nil || config.kind != tableNode {
		return root, nil
	}
	if schema := root.child("schema"); schema != nil {
		if version, err := strconv.Atoi(schema.text); err != nil || version > resultSchema {
			return nil, d.errorf(schema.line, "this release reads results up to schema %d, not %.20q", resultSchema, schema.text)
		}
	}
	return config, nil
}

func (d *document) nextToken(decoder *json.Decoder) (json.Token, error) {
	token, err := decoder.Token()
	if line := d.lineAt(int(decoder.InputOffset())); err != nil {
		return nil, d.errorf(line, "not valid JSON: %v", err)
	}
	return token, nil
}

func (d *document) fillFromJSON(n *node, decoder *json.Decoder, depth int) error {
	token, err := d.nextToken(decoder)
	n.line = d.line
	switch {
	case err != nil:
		return err
	case depth == maxNesting:
		return d.tooDeep()
	case token == json.Delim('{'):
		n.kind = tableNode
	case token == json.Delim('['):
		n.kind = listNode
	case token == nil:
		return nil
	default:
		n.text = fmt.Sprint(token)
		return nil
	}
	for decoder.More() {
		child := &node{}
		if n.kind == tableNode {
			name, err := d.nextToken(decoder)
			if err != nil {
				return err
			}
			child.name = fmt.Sprint(name)
			if old := n.child(child.name); old != nil {
				return d.setTwice(child.name, d.line, old.line)
			}
		}
		if err := d.fillFromJSON(n.add(child), decoder, depth+1); err != nil {
			return err
		}
	}
	_, err = d.nextToken(decoder)
	return err
}
