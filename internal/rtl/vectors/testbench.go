package vectors

import (
	"bytes"
	"embed"
	"fmt"
	"text/template"
)

//go:embed *.v.tmpl
var templateFiles embed.FS

var templates = template.Must(template.ParseFS(templateFiles, "*.v.tmpl"))

// Testbench returns Verilog that checks a module against the set's files.
func (m *Manifest) Testbench(module string) ([]byte, error) { return m.render("tb.v.tmpl", module) }

// Relay returns Verilog that clocks a module as standard input says, and prints its answers.
func (m *Manifest) Relay(module string) ([]byte, error) { return m.render("relay.v.tmpl", module) }

// Shim returns a module with the block's name and ports, around a module with others, for its user to fill in.
func (m *Manifest) Shim(module string) ([]byte, error) { return m.render("shim.v.tmpl", module) }

// CheckModuleName refuses a name that can't stand in a testbench.
func CheckModuleName(module string) error {
	if !identifier.MatchString(module) {
		return fmt.Errorf("%q is no name of a Verilog module", module)
	}
	return nil
}

func (m *Manifest) render(name, module string) ([]byte, error) {
	if err := CheckModuleName(module); err != nil {
		return nil, err
	}
	var text bytes.Buffer
	err := templates.ExecuteTemplate(&text, name, struct {
		*Manifest
		Module string
		// Random starts a 32-bit xorshift, which must not be zero.
		Random uint32
	}{m, module, uint32(m.Seed*0x9e3779b97f4a7c15>>32) | 1})
	return text.Bytes(), err
}
