package configs

import (
	"encoding/json"
	"fmt"
	"strings"
)

// TOML returns every key with its meaning, as a file that loads to the same config.
func (c *Config) TOML() string {
	var b strings.Builder
	b.WriteString("# A kvdsim config. A file needs only the keys that differ from the defaults.\n")
	current := ""
	for _, key := range Keys() {
		table, name := key.split()
		if table != current {
			fmt.Fprintf(&b, "\n[%s]\n", table)
			current = table
		}
		doc := key.Doc
		if allowed := key.allowed(); allowed != "" {
			doc += " (" + allowed + ")"
		}
		writeComment(&b, doc)
		fmt.Fprintf(&b, "%s = %s\n", name, literal(key.Plain(c)))
	}
	c.Sweep.writeTOML(&b)
	return b.String()
}

func (s *Sweep) writeTOML(b *strings.Builder) {
	var fields strings.Builder
	for _, field := range s.fields() {
		if field.count != nil && *field.count != 0 {
			fmt.Fprintf(&fields, "# %s\n%s = %d\n", field.doc, field.name, *field.count)
		} else if field.list != nil && len(*field.list) > 0 {
			fmt.Fprintf(&fields, "# %s\n%s = %s\n", field.doc, field.name, literal(*field.list))
		}
	}
	if fields.Len() > 0 {
		b.WriteString("\n[sweep]\n" + fields.String())
	}
	if len(s.Vary) > 0 {
		b.WriteString("\n[sweep.vary]\n")
	}
	for _, axis := range s.Vary {
		fmt.Fprintf(b, "%q = %s\n", axis.Key, literal(axis.Values))
	}
}

// split returns the key's table, which is empty at the top, and its name in it.
func (k *Key) split() (table, name string) {
	dot := strings.LastIndex(k.Name, ".")
	return k.Name[:max(dot, 0)], k.Name[dot+1:]
}

// allowed says in words what the key's tags allow.
func (k *Key) allowed() string {
	allowed := strings.Join(k.OneOf, ", ")
	if k.Min != "" {
		allowed = k.Min + " to " + k.Max
	}
	if k.Auto && allowed != "" {
		allowed += ", or auto"
	}
	return allowed
}

func writeComment(b *strings.Builder, text string) {
	const width = 80
	line := "#"
	for word := range strings.FieldsSeq(text) {
		if len(line)+1+len(word) > width {
			b.WriteString(line + "\n")
			line = "#"
		}
		line += " " + word
	}
	b.WriteString(line + "\n")
}

// literal writes a value in TOML, which for these types is JSON but for the DEL character.
func literal(value any) string {
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // Set lets no NaN in
	return strings.NewReplacer("\n", "", "\x7f", `\u007f`, "\u00a0", `\u00a0`).Replace(b.String())
}
