package paper

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Collection is the exhibits of one paper or group, and their published values.
type Collection struct {
	// Files holds published/*.csv. Each file opens with # lines that credit its
	// source. Its columns are exhibit, series, x_name, x, y_name, y, unit,
	// tolerance and note. A tolerance is a relative error, "shape" or "quoted".
	Files fs.FS

	exhibits []*Exhibit
}

// Add adds exhibits. It is meant for init functions, so that a new exhibit changes no other file.
func (c *Collection) Add(list ...*Exhibit) { c.exhibits = append(c.exhibits, list...) }

// Load returns a copy of each exhibit with its published rows. A row that names no exhibit is an error.
func (c *Collection) Load() (Catalog, error) {
	names, err := fs.Glob(c.Files, "published/*.csv")
	if err != nil {
		return nil, err
	}
	rows := map[string][]Point{}
	for _, name := range names {
		if err := readPublished(c.Files, name, rows); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	var all Catalog
	for _, e := range c.exhibits {
		loaded := *e
		loaded.Published = rows[e.Name]
		delete(rows, e.Name)
		all = append(all, &loaded)
	}
	if len(rows) > 0 {
		return nil, fmt.Errorf("published rows name no exhibit: %s", strings.Join(slices.Sorted(maps.Keys(rows)), ", "))
	}
	return all, nil
}

func readPublished(files fs.FS, name string, into map[string][]Point) error {
	data, err := fs.ReadFile(files, name)
	if err != nil {
		return err
	}
	reader := csv.NewReader(bytes.NewReader(data))
	reader.Comment = '#'
	rows, err := reader.ReadAll()
	if err != nil {
		return err
	}
	for _, row := range rows[1:] {
		cell := func(column string) string {
			if i := slices.Index(rows[0], column); i >= 0 {
				return row[i]
			}
			return ""
		}
		p := Point{
			Exhibit: cell("exhibit"), Series: cell("series"), XName: cell("x_name"), X: cell("x"),
			YName: cell("y_name"), Unit: cell("unit"), Note: cell("note"), Kind: Kind(cell("tolerance")),
		}
		p.Paper, err = strconv.ParseFloat(cell("y"), 64)
		if err != nil {
			return err
		}
		if p.Kind != Shape && p.Kind != Quoted {
			p.Kind = Compared
			p.Tolerance, err = strconv.ParseFloat(cell("tolerance"), 64)
			if err != nil {
				return err
			}
		}
		into[p.Exhibit] = append(into[p.Exhibit], p)
	}
	return nil
}
