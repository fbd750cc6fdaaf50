package paper

import (
	"bytes"
	"embed"
	"encoding/csv"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"sync"
)

// Each file opens with # lines that credit its source. Its columns are exhibit,
// series, x_name, x, y_name, y, unit, tolerance and note. A tolerance is a
// relative error, "shape" or "quoted".
//
//go:embed published/*.csv
var publishedFiles embed.FS

// published returns each exhibit's rows, as points with no model value.
var published = sync.OnceValues(func() (map[string][]Point, error) {
	names, err := fs.Glob(publishedFiles, "published/*.csv")
	if err != nil {
		return nil, err
	}
	rows := map[string][]Point{}
	for _, name := range names {
		if err := readPublished(name, rows); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return rows, nil
})

func readPublished(name string, into map[string][]Point) error {
	data, err := publishedFiles.ReadFile(name)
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
		if p.Paper, err = strconv.ParseFloat(cell("y"), 64); err != nil {
			return err
		}
		if p.Kind != Shape && p.Kind != Quoted {
			p.Kind = Compared
			if p.Tolerance, err = strconv.ParseFloat(cell("tolerance"), 64); err != nil {
				return err
			}
		}
		into[p.Exhibit] = append(into[p.Exhibit], p)
	}
	return nil
}
