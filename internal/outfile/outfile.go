// Package outfile writes files so that each appears whole or not at all, and
// replaces none unasked. What is not a plain file, such as /dev/stdout or a
// pipe, is written directly.
package outfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// ErrExists says that a file is in the way.
var ErrExists = errors.New("exists; add --force to overwrite it")

// File is a buffered file that takes its name on Commit.
type File struct {
	name, target string
	overwrite    bool
	direct, done bool
	file         *os.File
	buffer       *bufio.Writer
}

// Create starts the file of that name; "-" is standard output. It fails now,
// before any long work, if the name is taken or its folder is unwritable.
func Create(name string, overwrite bool) (*File, error) {
	f := &File{name: name, target: name, overwrite: overwrite}
	if err := f.open(); err != nil {
		return nil, f.named(err)
	}
	f.buffer = bufio.NewWriterSize(f.file, 64<<10)
	return f, nil
}

func (f *File) open() (err error) {
	if f.name == "" {
		return errors.New("an output file needs a name")
	}
	if stream := map[string]*os.File{"-": os.Stdout, "/dev/stdout": os.Stdout, "/dev/stderr": os.Stderr}[f.name]; stream != nil {
		f.file, f.direct = stream, true
		return nil
	}
	info, err := os.Stat(f.name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if _, err := os.Lstat(f.name); err == nil && !f.overwrite {
			return ErrExists // a link to nothing
		}
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("is a folder")
	case !info.Mode().IsRegular() || strings.HasPrefix(f.name, "/dev/fd/"):
		f.direct = true
		f.file, err = os.OpenFile(f.name, os.O_WRONLY|os.O_APPEND, 0)
		return err
	case !f.overwrite:
		return ErrExists
	default:
		if f.target, err = filepath.EvalSymlinks(f.name); err != nil {
			return err
		}
	}
	mode := fs.FileMode(0o666)
	if info != nil {
		mode = info.Mode().Perm()
	}
	temporary := filepath.Join(filepath.Dir(f.target), ".kvdsim-"+rand.Text()[:12]+".tmp")
	f.file, err = os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	return err
}

// named puts the user's name for the file in place of the temporary one.
func (f *File) named(err error) error {
	if err == nil || f.name == "" {
		return err
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("%s: %w", f.name, err)
}

// Write buffers p. After an error, every later Write and Commit fails too.
func (f *File) Write(p []byte) (int, error) {
	n, err := f.buffer.Write(p)
	return n, f.named(err)
}

// Commit finishes the file and gives it its name. On an error it leaves nothing.
func (f *File) Commit() error {
	defer f.Discard()
	if err := cmp.Or(f.buffer.Flush(), f.close()); err != nil || f.direct {
		return f.named(err)
	}
	// Unlike a rename, a link fails if the name was taken meanwhile. Not every file system has links.
	if !f.overwrite {
		if err := os.Link(f.file.Name(), f.target); err == nil {
			return nil
		} else if _, err := os.Lstat(f.target); err == nil {
			return f.named(ErrExists)
		}
	}
	return f.named(os.Rename(f.file.Name(), f.target))
}

func (f *File) close() error {
	if f.file == os.Stdout || f.file == os.Stderr {
		return nil
	}
	return f.file.Close()
}

// Discard drops the file. It does nothing after Commit, so it can be deferred.
func (f *File) Discard() {
	if f.done {
		return
	}
	f.done = true
	_ = f.close() // the contents no longer matter
	if !f.direct {
		_ = os.Remove(f.file.Name()) // gone already if it was renamed
	}
}

// Write makes the file from what fill writes, unless fill fails.
func Write(name string, overwrite bool, fill func(io.Writer) error) error {
	f, err := Create(name, overwrite)
	if err != nil {
		return err
	}
	defer f.Discard()
	if err := fill(f); err != nil {
		return err
	}
	return f.Commit()
}

// WriteBytes makes the file from data.
func WriteBytes(name string, overwrite bool, data []byte) error {
	return Write(name, overwrite, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Group is the files that one run writes side by side. The zero Group is empty.
type Group []*File

// Create starts a file and adds it to the group.
func (g *Group) Create(name string, overwrite bool) (*File, error) {
	for _, other := range *g {
		if !other.direct && filepath.Clean(other.name) == filepath.Clean(name) {
			return nil, fmt.Errorf("%s: is named for two outputs", name)
		}
	}
	f, err := Create(name, overwrite)
	if err == nil {
		*g = append(*g, f)
	}
	return f, err
}

// Commit commits every file, and none if one could not be written.
func (g *Group) Commit() error {
	for _, f := range *g {
		if err := f.buffer.Flush(); err != nil {
			return f.named(err)
		}
	}
	for _, f := range *g {
		if err := f.Commit(); err != nil {
			return err
		}
	}
	return nil
}

// Discard drops the files that were not committed.
func (g *Group) Discard() {
	for _, f := range *g {
		f.Discard()
	}
}
