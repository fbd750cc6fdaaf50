package configs

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/experiment"
)

var update = flag.Bool("update", false, "rewrite the reference in docs/config.md")

const referenceMark = "<!-- The rest is generated: go test ./configs -run Reference -update -->\n"

func reference(c *experiment.Config) string {
	var b strings.Builder
	cell := strings.NewReplacer("|", `\|`, "<", `\<`, "*", `\*`).Replace
	b.WriteString("\n## Presets\n\n| Name | What it is |\n|---|---|\n")
	for _, p := range Presets() {
		fmt.Fprintf(&b, "| `%s` | %s |\n", p.Name, cell(p.Doc))
	}
	b.WriteString("\n## Keys\n")
	current := "none"
	for _, key := range experiment.Keys() {
		if table, _ := key.Split(); table != current {
			if current = table; table != "" {
				fmt.Fprintf(&b, "\n### %s\n", table)
			}
			b.WriteString("\n| Key | Default | Allowed | Meaning |\n|---|---|---|---|\n")
		}
		fmt.Fprintf(&b, "| `%s` | `%s` | %s | %s |\n", key.Name, experiment.Literal(key.Plain(c)), key.Allowed(), cell(key.Doc))
	}
	return b.String()
}

func TestTheKeyReferenceIsCurrent(t *testing.T) {
	const page = "../docs/config.md"
	c, err := loadFields("")
	if err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	prose, got, _ := strings.Cut(strings.ReplaceAll(string(text), "\r\n", "\n"), referenceMark)
	if *update {
		if err := os.WriteFile(page, []byte(prose+referenceMark+reference(c)), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if got != reference(c) {
		t.Error("docs/config.md is out of date; run: go test ./configs -run Reference -update")
	}
}
