package vectors

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/big"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/outfile"
	"github.com/kvdsim/kvdsim/internal/textfile"
)

// The files of a stored set.
const (
	ManifestFile  = "manifest.json"
	stimulusFile  = "stimulus.hex"
	expectedFile  = "expected.hex"
	coverageFile  = "coverage.txt"
	TestbenchFile = "tb.v"
)

// Limits of a stored set.
const (
	maxManifest = 1 << 20
	maxHexFile  = 256 << 20
	// maxWord is the most bits in a line.
	maxWord = 1 << 17
)

// Write stores the set in a folder, with a testbench for the named module.
func (s *Set) Write(dir, module string, overwrite bool) error {
	manifest, err := json.MarshalIndent(s.Manifest, "", "  ")
	if err != nil {
		return err
	}
	testbench, err := s.Testbench(module)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return textfile.Named(dir, err)
	}
	var coverage bytes.Buffer
	s.WriteCoverage(&coverage)
	var group outfile.Group
	defer group.Discard()
	for _, file := range []struct {
		name string
		data []byte
	}{
		{ManifestFile, append(manifest, '\n')}, {TestbenchFile, testbench}, {coverageFile, coverage.Bytes()},
		{stimulusFile, hexLines(s.Stimulus, s.Inputs)}, {expectedFile, hexLines(s.Expected, s.Outputs)},
	} {
		f, err := group.Create(filepath.Join(dir, file.name), overwrite)
		if err != nil {
			return err
		}
		if _, err := f.Write(file.data); err != nil {
			return err
		}
	}
	return group.Commit()
}

// WriteVectors puts only the stimulus and the expected output in a folder of our own.
func (s *Set) WriteVectors(dir string) error {
	return errors.Join(
		os.WriteFile(filepath.Join(dir, stimulusFile), hexLines(s.Stimulus, s.Inputs), 0o666),
		os.WriteFile(filepath.Join(dir, expectedFile), hexLines(s.Expected, s.Outputs), 0o666))
}

// WriteCoverage prints a line for each corner.
func (m *Manifest) WriteCoverage(w io.Writer) {
	fmt.Fprintf(w, "%d of %d corners covered\n%8s %9s  corner\n", len(m.Coverage)-len(m.Missed()), len(m.Coverage), "hits", "bins")
	for _, c := range m.Coverage {
		fmt.Fprintf(w, "%8d %9s  %s", c.Hits, fmt.Sprintf("%d/%d", c.BinsHit, c.Bins), c.Name)
		if !c.Covered() {
			fmt.Fprint(w, ": NOT COVERED")
		}
		fmt.Fprintln(w)
	}
}

// Missed returns the names of the corners that are not covered.
func (m *Manifest) Missed() []string {
	var names []string
	for _, c := range m.Coverage {
		if !c.Covered() {
			names = append(names, c.Name)
		}
	}
	return names
}

func hexLines(words []*big.Int, l Layout) []byte {
	var text []byte
	for _, word := range words {
		text = fmt.Appendf(text, "%0*x\n", (l.Bits()+3)/4, word)
	}
	return text
}

// Read opens a stored set. It needs nothing of today's model, so a set keeps
// its meaning in later releases.
func Read(ctx context.Context, dir string) (*Set, error) {
	name := filepath.Join(dir, ManifestFile)
	text, err := textfile.Read(ctx, name, maxManifest)
	if err != nil {
		return nil, err
	}
	s := &Set{}
	// A later format may give a field another type, and its version is then the better message.
	if err = json.Unmarshal(text, &s.Manifest); err == nil || s.Format > Format {
		err = s.validate()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if s.Stimulus, err = readHex(ctx, filepath.Join(dir, stimulusFile), s.Inputs, s.Transactions); err != nil {
		return nil, err
	}
	s.Expected, err = readHex(ctx, filepath.Join(dir, expectedFile), s.Outputs, s.Transactions)
	return s, err
}

var identifier = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]{0,127}$`)

// validate also makes sure that all which goes into a testbench is a name or a number.
func (m *Manifest) validate() error {
	switch {
	case m.Format > Format:
		return fmt.Errorf("has format %d, and this kvdsim reads up to %d", m.Format, Format)
	case m.Format < 1:
		return errors.New("has no format, so it is no manifest of kvdsim rtl vectors")
	case !slices.Contains(Blocks(), m.Block):
		return fmt.Errorf("block: %q is unknown", m.Block)
	case m.Transactions < 1:
		return errors.New("transactions: must be at least 1")
	case m.Closing < 0 || m.Closing >= m.Transactions:
		return errors.New("closing: must be from 0 to one less than transactions")
	case m.Patience < 1 || m.Patience > 1<<30:
		return errors.New("patience_cycles: must be from 1 to 2^30")
	case len(m.Inputs) == 0 || len(m.Outputs) == 0:
		return errors.New("needs both inputs and outputs")
	}
	for _, s := range m.Spans {
		if s.First < 0 || s.First >= s.End || s.End > m.Transactions {
			return fmt.Errorf("reset_spans: %d to %d is no part of the %d transactions", s.First, s.End, m.Transactions)
		}
	}
	for _, p := range m.Parameters {
		if !identifier.MatchString(p.Name) || p.Bits != 64 && (p.Bits != 32 || p.Value >= 1<<31) {
			return fmt.Errorf("parameter %q: needs a Verilog name, and 32 or 64 bits that hold its value", p.Name)
		}
	}
	for _, l := range []Layout{m.Inputs, m.Outputs} {
		next := 0
		for _, f := range l {
			if !identifier.MatchString(f.Port) || f.LSB != next || f.Bits < 1 || f.Bits > maxWord-next {
				return fmt.Errorf("port %q: needs a Verilog name, lsb %d, and from 1 to %d bits", f.Port, next, maxWord-next)
			}
			next += f.Bits
		}
	}
	return nil
}

func readHex(ctx context.Context, name string, l Layout, count int) ([]*big.Int, error) {
	text, err := textfile.Read(ctx, name, maxHexFile)
	if err != nil {
		return nil, err
	}
	var words []*big.Int
	number := 0
	for line := range strings.Lines(string(text)) {
		number++
		line, _, _ = strings.Cut(line, "//")
		line = strings.ReplaceAll(strings.TrimSpace(line), "_", "")
		if line == "" {
			continue
		}
		word, ok := new(big.Int).SetString(line[:min(len(line), maxWord)], 16)
		if !ok || len(line) > maxWord || word.Sign() < 0 || word.BitLen() > l.Bits() {
			return nil, fmt.Errorf("%s:%d: is not one hexadecimal number of at most %d bits", name, number, l.Bits())
		}
		words = append(words, word)
		if len(words) > count {
			return nil, fmt.Errorf("%s:%d: is beyond the manifest's %d transactions", name, number, count)
		}
	}
	if len(words) < count {
		return nil, fmt.Errorf("%s: has %d transactions, and the manifest says %d", name, len(words), count)
	}
	return words, nil
}
