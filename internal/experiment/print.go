package experiment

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
		table, name := key.Split()
		if table != current {
			fmt.Fprintf(&b, "\n[%s]\n", table)
			current = table
		}
		doc := key.Doc
		if allowed := key.Allowed(); allowed != "" {
			doc += " (" + allowed + ")"
		}
		writeComment(&b, doc)
		fmt.Fprintf(&b, "%s = %s\n", name, Literal(key.Plain(c)))
	}
	c.Sweep.writeTOML(&b)
	return b.String()
}

func (s *Sweep) writeTOML(b *strings.Builder) {
	var fields strings.Builder
	for _, field := range s.Fields() {
		switch {
		case field.Count != nil && *field.Count != 0:
			fmt.Fprintf(&fields, "# %s\n%s = %d\n", field.Doc, field.Name, *field.Count)
		case field.Flag != nil && *field.Flag:
			fmt.Fprintf(&fields, "# %s\n%s = true\n", field.Doc, field.Name)
		case field.List != nil && len(*field.List) > 0:
			fmt.Fprintf(&fields, "# %s\n%s = %s\n", field.Doc, field.Name, Literal(*field.List))
		}
	}
	if fields.Len() > 0 {
		b.WriteString("\n[sweep]\n" + fields.String())
	}
	if len(s.Vary) > 0 {
		b.WriteString("\n[sweep.vary]\n")
	}
	for _, axis := range s.Vary {
		fmt.Fprintf(b, "%q = %s\n", axis.Key, Literal(axis.Values))
	}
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

// Literal writes a value in TOML, which for these types is JSON but for the DEL character.
func Literal(value any) string {
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // Set lets no NaN in
	return strings.NewReplacer("\n", "", "\x7f", `\u007f`, "\u00a0", `\u00a0`).Replace(b.String())
}
