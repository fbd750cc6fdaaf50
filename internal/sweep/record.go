package sweep

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/results"
)

// verdict is what the file of a point that is not OK adds to a result.
type verdict struct {
	Status Status `json:"status,omitempty"`
	Reason string `json:"reason,omitempty"`
}

// save writes a point. The file of one that is OK is what "kvdsim run --json" prints.
func (f *Folder) save(name string, o Outcome) error {
	var contents any = o.Result
	if v := (verdict{o.Status, o.Reason}); o.Result == nil {
		contents = struct {
			Schema int                `json:"schema"`
			Config *experiment.Config `json:"config"`
			verdict
		}{results.Schema, o.Config, v}
	} else if o.Status != OK {
		contents = struct {
			*results.Result
			verdict
		}{o.Result, v}
	}
	err := writeJSON(f.pointPath(name), contents)
	if _, ok := errors.AsType[*json.UnsupportedValueError](err); ok {
		return f.save(name, Outcome{Config: o.Config, Status: Failed, Reason: "the result holds a value that is not a number"})
	}
	return err
}

// decode reads a point's file into v, and reports whether there is one. A file
// that a power cut left short counts as none, and so is computed again.
func (f *Folder) decode(name string, v any) (bool, error) {
	text, err := os.ReadFile(f.pointPath(name))
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	return err == nil && decoder.Decode(v) == nil, err
}

func (f *Folder) status(name string) (Status, error) {
	file := struct {
		Schema int
		Status Status
	}{Status: OK}
	if ok, err := f.decode(name, &file); !ok || file.Schema == 0 {
		return Missing, err
	}
	return file.Status, nil
}

// record is a point's file with its nesting flattened, as "latency_us.p99". It
// always has a status. Lists are left out, but for the warnings.
type record map[string]string

func (r record) status() Status { return Status(r["status"]) }

func (f *Folder) read(name string) (record, error) {
	var file map[string]any
	if ok, err := f.decode(name, &file); !ok || file["schema"] == nil {
		return missingRecord(), err
	}
	r := make(record, 256)
	r["status"] = string(OK)
	r.add("", file)
	return r, nil
}

func missingRecord() record { return record{"status": string(Missing), "reason": "not computed yet"} }

func (r record) add(prefix string, table map[string]any) {
	for name, value := range table {
		switch value := value.(type) {
		case map[string]any:
			r.add(prefix+name+".", value)
		case []any:
			if name == "warnings" {
				texts := make([]string, len(value))
				for i, text := range value {
					texts[i] = fmt.Sprint(text)
				}
				r[prefix+name] = strings.Join(texts, " | ")
			}
		case nil:
		default:
			r[prefix+name] = fmt.Sprint(value)
		}
	}
}
