package sweep

import (
	"context"
	"encoding/csv"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/kvdsim/kvdsim/internal/outfile"
)

// Publish writes results.csv and report.html from the points that the folder
// holds. If they were another sweep's, it first moves them, and returns where to.
// Once no point is missing it confirms the answer with compute, unless that is nil.
func (f *Folder) Publish(ctx context.Context, p *Plan, compute Compute, progress Progress) (t *Table, moved string, err error) {
	if f.holdsAnother(p) {
		if moved, err = f.setAside(); err != nil {
			return nil, "", err
		}
	}
	for {
		if t, err = f.table(ctx, p, progress); err != nil {
			return nil, moved, err
		}
		if compute != nil {
			if err := t.confirm(ctx, f, compute); err != nil {
				return nil, moved, err
			}
		}
		if err := outfile.Write(f.path(ResultsFile), true, func(w io.Writer) error { return t.writeCSV(ctx, w, f, progress) }); err != nil {
			return nil, moved, err
		}
		if err := outfile.Write(f.path(ReportFile), true, t.page().Write); err != nil {
			return nil, moved, err
		}
		// The last shard may have published meanwhile, and its whole table is now
		// replaced by this one. But if a point is missing still, its shard publishes later.
		if t.Count(Missing) == 0 || f.stillLacks(t) {
			return t, moved, nil
		}
	}
}

func (f *Folder) stillLacks(t *Table) bool {
	for point, absent := range t.absent {
		if absent {
			if status, _ := f.status(t.plan.name(point)); status == Missing { // as it is after an error
				return true
			}
		}
	}
	return false
}

// holdsAnother reports whether results.csv has a result that p's table would not
// have: one of another sweep or model version, or of a file that was edited.
func (f *Folder) holdsAnother(p *Plan) bool {
	file, err := os.Open(f.path(ResultsFile))
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist)
	}
	defer file.Close() //nolint:errcheck // it was only read
	rows := csv.NewReader(file)
	rows.ReuseRecord = true
	header, err := rows.Read()
	if err != nil || slices.Index(header, pointColumn) != len(header)-1 {
		return true
	}
	ours := map[string]bool{"": true}
	for point := range p.points {
		ours[p.name(point)] = true
	}
	for {
		row, err := rows.Read()
		if err != nil || !ours[row[len(row)-1]] {
			return !errors.Is(err, io.EOF)
		}
	}
}

// setAside moves the table and the report to a new folder under earlier/.
func (f *Folder) setAside() (string, error) {
	if err := os.MkdirAll(f.path(earlierDir), 0o777); err != nil {
		return "", err
	}
	for n := 1; ; n++ {
		dir := f.path(earlierDir, strconv.Itoa(n))
		if err := os.Mkdir(dir, 0o777); errors.Is(err, fs.ErrExist) {
			continue
		} else if err != nil {
			return "", err
		}
		for _, name := range []string{ReportFile, ResultsFile} {
			if err := os.Rename(f.path(name), filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return "", err
			}
		}
		return dir, nil
	}
}
