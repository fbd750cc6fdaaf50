package rtl

import (
	"bytes"
	"regexp"
	"strings"
	"sync"

	"github.com/kvdsim/kvdsim/internal/rtl/tool"
)

// transcript takes what a simulation prints. It keeps an excerpt, and the first
// report of a design's own $error, $fatal or assertion: Icarus goes on after
// those, and ends with status 0. It keeps the first $warning too.
type transcript struct {
	tool.Excerpt
	mu              sync.Mutex
	line            []byte
	report, warning string
}

// errorReport matches how Icarus and Verilator start such a report, which is with its place in the source.
var errorReport = regexp.MustCompile(`(ERROR|FATAL): \S+:\d+:.*|%(Error|Fatal): \S+:\d+: Assertion failed.*`)

// warningReport is the same for $warning, which is also how an assertion may report that it failed.
var warningReport = regexp.MustCompile(`(WARNING|%Warning): \S+:\d+:.*`)

func (t *transcript) Write(p []byte) (int, error) {
	const longestLine = 4096
	t.mu.Lock()
	defer t.mu.Unlock()
	for part := range bytes.Lines(p) {
		t.line = append(t.line, part...)
		t.line = t.line[max(len(t.line)-longestLine, 0):]
		if t.report == "" && bytes.ContainsRune(t.line, ':') {
			t.report = string(errorReport.Find(t.line))
		}
		if bytes.HasSuffix(part, []byte("\n")) {
			if t.warning == "" {
				t.warning = string(warningReport.Find(t.line))
			}
			t.line = t.line[:0]
		}
	}
	return t.Excerpt.Write(p)
}

// passOnWarning adds the design's first warning to those of w, unless an earlier run gave one.
func (t *transcript) passOnWarning(w *workshop) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.warning != "" && !w.warned {
		w.warned = true
		w.warnings = append(w.warnings, "the design gave a warning of its own:"+tool.Quoted(strings.ToValidUTF8(w.Restore(t.warning), "?")))
	}
}

// assertion returns the failure that the design itself reported, or nil.
func (t *transcript) assertion(w *workshop) *Failure {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.report == "" {
		return nil
	}
	return &Failure{Kind: "assertion", Message: "the design reported an error of its own", Output: strings.ToValidUTF8(w.Restore(t.report), "?")}
}
