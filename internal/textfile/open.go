// Package textfile is the one place that turns a user's file into text. It
// undoes gzip and zstd, reads UTF-8 and UTF-16 with or without a byte-order
// mark, ends every line with LF, and enforces limits of size.
package textfile

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
)

// Stdin is the name that stands for standard input.
const Stdin = "-"

const bufferSize = 256 << 10

// File is the bytes of a file, decompressed.
type File struct {
	*bufio.Reader
	// Name is the file's name for messages.
	Name string

	size    int64
	read    atomic.Int64
	closers []func()
}

// Open opens a file or Stdin. Once ctx ends, reads fail, even one that waits on a pipe.
func Open(ctx context.Context, name string) (*File, error) {
	f := &File{Name: DisplayName(name)}
	if err := f.open(ctx, name); err != nil {
		f.Close()
		return nil, Named(f.Name, err)
	}
	return f, nil
}

// DisplayName returns what messages call the file.
func DisplayName(name string) string {
	if name == Stdin {
		return "stdin"
	}
	return name
}

// Beside resolves a path that the file from holds: from that file's folder, or,
// if it exists only there, from the working folder, as in a config that was
// printed in one folder and saved in another.
func Beside(from, name string) string {
	if from == "" || name == "" || name == Stdin || filepath.IsAbs(name) {
		return name
	}
	beside := filepath.Join(filepath.Dir(from), name)
	there, errThere := os.Stat(beside)
	if here, err := os.Stat(name); err == nil && (errThere != nil || os.SameFile(here, there)) {
		return name
	}
	return beside
}

// Named returns err with the file's name before it, once.
func Named(name string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%s: the compressed data is cut short", name)
	}
	return fmt.Errorf("%s: %w", name, err)
}

func (f *File) open(ctx context.Context, name string) (err error) {
	file := os.Stdin
	if name != Stdin {
		if file, err = os.Open(name); err != nil {
			return err
		}
		f.closers = append(f.closers, func() { _ = file.Close() }) // it was only read
	}
	info, err := file.Stat()
	var source io.Reader = file
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("is a folder, not a file")
	case info.Mode().IsRegular():
		f.size = info.Size()
	default:
		r, w := io.Pipe()
		go func() {
			_, err := io.Copy(w, file)
			w.CloseWithError(err)
		}()
		stop := context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
		f.closers = append(f.closers, func() { stop(); r.CloseWithError(nil) })
		source = r
	}
	f.Reader = bufio.NewReaderSize(readerFunc(func(p []byte) (int, error) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		n, err := source.Read(p)
		f.read.Add(int64(n))
		return n, err
	}), bufferSize)
	return f.decompress()
}

type readerFunc func([]byte) (int, error)

func (r readerFunc) Read(p []byte) (int, error) { return r(p) }

// Done returns the share of the file that has been read, or 0 if its size is unknown.
func (f *File) Done() float64 {
	if f.size == 0 {
		return 0
	}
	return float64(f.read.Load()) / float64(f.size)
}

// Close releases the file.
func (f *File) Close() {
	for _, release := range f.closers {
		release()
	}
}
