package sweep

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/outfile"
)

// folderFormat is the version of a folder's layout.
const folderFormat = 1

// What a folder holds.
const (
	markerFile  = "sweep.json"
	ResultsFile = "results.csv"
	ReportFile  = "report.html"
	pointsDir   = "points"
	earlierDir  = "earlier"
	slurmDir    = "slurm"
)

// Folder holds a sweep's results. Any number of processes may use it at once: a
// file appears whole or not at all, and a point's name decides its contents.
type Folder struct{ dir string }

type marker struct {
	Format int `json:"kvdsim_sweep_format"`
}

// OpenFolder checks that dir is a sweep's folder or can become one. It writes nothing.
func OpenFolder(dir string) (*Folder, error) {
	f := &Folder{dir}
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s: is a file, and a sweep needs a folder", dir)
	}
	// The marker is written first and read last, so the files of a shard that starts just now are not taken for a stranger's.
	inTheWay := ""
	for _, name := range []string{slurmDir, earlierDir, pointsDir, ReportFile, ResultsFile} {
		if _, err := os.Lstat(f.path(name)); err == nil {
			inTheWay = name
		}
	}
	var m marker
	switch text, err := os.ReadFile(f.path(markerFile)); {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, err
	case json.Unmarshal(text, &m) != nil || m.Format < 1:
		inTheWay = markerFile
	case m.Format > folderFormat:
		return nil, fmt.Errorf("%s: has format %d, and this release reads up to %d; use a newer one, or another folder", dir, m.Format, folderFormat)
	default:
		return f, nil
	}
	if inTheWay != "" {
		return nil, fmt.Errorf("%s: is not a sweep's folder, and its %s is in the way; choose another --out", dir, inTheWay)
	}
	return f, nil
}

// Create makes the folder ready for points, and fails now if it can't be written.
func (f *Folder) Create() error {
	if err := os.MkdirAll(f.dir, 0o777); err != nil {
		return err
	}
	if err := writeJSON(f.path(markerFile), marker{folderFormat}); err != nil {
		return err
	}
	if err := os.MkdirAll(f.path(pointsDir), 0o777); err != nil {
		return err
	}
	f.removeLeftovers()
	return nil
}

// removeLeftovers removes the temporary files of killed runs. A young one may be a running shard's.
func (f *Folder) removeLeftovers() {
	for _, dir := range []string{f.dir, f.path(pointsDir)} {
		list(dir, func(name string) {
			if temporary, _ := filepath.Match(".kvdsim-*.tmp", name); temporary {
				if info, err := os.Stat(filepath.Join(dir, name)); err == nil && time.Since(info.ModTime()) > time.Hour {
					_ = os.Remove(filepath.Join(dir, name)) // it does no harm if it stays
				}
			}
		})
	}
}

// list visits the names in a directory, without holding them all. One that can't be read has none.
func list(dir string, visit func(name string)) {
	d, err := os.Open(dir)
	if err != nil {
		return
	}
	defer d.Close() //nolint:errcheck // it was only read
	for err == nil {
		var names []string
		names, err = d.Readdirnames(1024)
		for _, name := range names {
			visit(name)
		}
	}
}

func (f *Folder) path(parts ...string) string { return filepath.Join(f.dir, filepath.Join(parts...)) }

func (f *Folder) pointPath(name string) string { return f.path(pointsDir, name+".json") }

func writeJSON(path string, v any) error {
	return outfile.Write(path, true, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(v)
	})
}

// OtherVersions counts the points that another version of the model computed. No table uses them.
func (f *Folder) OtherVersions(p *Plan) int {
	count := 0
	list(f.path(pointsDir), func(name string) {
		if pointName.MatchString(name) && !strings.HasPrefix(name, p.namer.prefix) {
			count++
		}
	})
	return count
}

// Missing returns those of the jobs that have no result yet.
func (f *Folder) Missing(ctx context.Context, p *Plan, jobs []Job) ([]Job, error) {
	var missing []Job
	for _, job := range jobs {
		status, err := f.status(p.name(job.index))
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if status == Missing {
			missing = append(missing, job)
		}
	}
	return missing, nil
}

// ForgetFailed removes the records of those jobs that ran and did not end well, so that they run again.
func (f *Folder) ForgetFailed(p *Plan, jobs []Job) error {
	for _, job := range jobs {
		status, err := f.status(p.name(job.index))
		if status == Failed || status == Infeasible {
			err = os.Remove(f.pointPath(p.name(job.index)))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Compute runs jobs of a plan here, and saves each as it ends.
func (f *Folder) Compute(ctx context.Context, p *Plan, jobs []Job, w Workers) error {
	return f.compute(ctx, p.namer, jobs, w, p.config, p.name)
}

func (f *Folder) compute(ctx context.Context, n *namer, jobs []Job, w Workers, config func(int) (*experiment.Config, error), name func(int) string) error {
	return w.Run(ctx, jobs, config, func(i int, o Outcome) error {
		if err := n.unchanged(); err != nil {
			return err
		}
		return f.save(name(i), o)
	})
}
