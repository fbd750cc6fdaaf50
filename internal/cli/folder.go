package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/kvdsim/kvdsim/internal/outfile"
)

// outFolder is the folder of --out. Its files appear together or not at all.
type outFolder struct {
	group outfile.Group
	files []*outfile.File
	made  string // the folder, if it is new
}

func (f *outFolder) create(dir string, force bool, names ...string) error {
	if dir == "" {
		return errors.New("--out needs a folder")
	}
	if _, err := os.Lstat(dir); errors.Is(err, os.ErrNotExist) {
		f.made = dir
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	for _, name := range names {
		file, err := f.group.Create(filepath.Join(dir, name), force)
		if err != nil {
			return err
		}
		f.files = append(f.files, file)
	}
	return nil
}

// write fills the files, in the order of their names. Without a folder it does nothing.
func (f *outFolder) write(fill ...func(io.Writer) error) error {
	for i, file := range f.files {
		if err := fill[i](file); err != nil {
			return err
		}
	}
	return f.group.Commit()
}

func (f *outFolder) discard() {
	f.group.Discard()
	if f.made != "" {
		_ = os.Remove(f.made) // fails, as it should, once the folder has its files
	}
}
