package sweep

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"strconv"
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
// always has a status. Lists are left out, but for those of texts.
type record map[string]string

func (r record) status() Status { return Status(r["status"]) }

// separators has what stands between the items of each list of texts.
var separators = map[string]string{"warnings": " | ", "doubts": " ", "also_binding": " ", "try_next": " "}

func (r record) list(name string) []string {
	if r[name] == "" {
		return nil
	}
	return strings.Split(r[name], separators[name])
}

// number returns a field's value, or NaN.
func (r record) number(name string) float64 {
	v, err := strconv.ParseFloat(r[name], 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

// result returns those fields of the result that say how far its figures count.
func (r record) result() *results.Result {
	result := &results.Result{ClosedLoop: r["closed_loop"] == "true", LatencyWithFailures: map[string]float64{}}
	result.FailedOps, _ = strconv.ParseInt(r["failed_ops"], 10, 64) // 0 if the run did not end
	for _, kind := range r.list("doubts") {
		result.Doubts = append(result.Doubts, results.Doubt(kind))
	}
	l := &result.Latency
	for name, field := range map[string]*float64{"mean": &l.Mean, "p5": &l.P5, "p50": &l.P50, "p95": &l.P95, "p99": &l.P99, "p999": &l.P999} {
		*field = r.number("latency_us." + name)
		if us := r.number("latency_with_failures_us." + name); !math.IsNaN(us) {
			result.LatencyWithFailures[name] = us
		}
	}
	return result
}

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
			if separator, ok := separators[name]; ok {
				texts := make([]string, len(value))
				for i, text := range value {
					texts[i] = fmt.Sprint(text)
				}
				r[prefix+name] = strings.Join(texts, separator)
			}
		case nil:
		default:
			r[prefix+name] = fmt.Sprint(value)
		}
	}
}
