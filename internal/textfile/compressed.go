package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

const (
	// maxZstdWindow bounds the memory that a compressed file can ask for. zstd --long uses half of it.
	maxZstdWindow = 256 << 20
	// maxLayers allows for a compressed file that a download compressed again.
	maxLayers = 2
	// tarMagicAt is where the first header of a tar archive says what it is.
	tarMagicAt = 257
)

const (
	unpack     = "; unpack it, and give one file"
	recompress = "; only gzip and zstd are read, so decompress it, or pipe it in"
)

// unread lists the archives and compressions that are known by their first bytes, and not read.
var unread = []struct{ magic, is string }{
	{"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as text"},
	{"PK\x05\x06", "an empty zip archive"},
	{"7z\xbc\xaf\x27\x1c", "a 7z archive" + unpack},
	{"Rar!\x1a\x07", "a rar archive" + unpack},
	{"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "a spreadsheet or another Office file; save it as text"},
	{"PAR1\x15", "a Parquet file; save it as text"},
	{"SQLite format 3\x00", "an SQLite database; save its table as text"},
	{"\xf0\xde\xbc\x9a\x78\x56\x34\x12", "in libCacheSim's lcs format; turn it into text with that tool's tracePrint"},
	{"\xfd7zXZ\x00", "compressed with xz" + recompress},
	{"\x5d\x00\x00\x80\x00\xff\xff\xff\xff\xff\xff\xff\xff", "compressed with lzma" + recompress},
	{"\x04\x22\x4d\x18", "compressed with lz4" + recompress},
	{"\x02\x21\x4c\x18", "compressed with lz4" + recompress},
	{"LZIP\x01", "compressed with lzip" + recompress},
	{"\x89LZO\x00", "compressed with lzop" + recompress},
	{"\xff\x06\x00\x00sNaPpY", "compressed with snappy" + recompress},
	{"\x1f\x9d\x90", "compressed with compress (.Z)" + recompress},
}

// bzip2Magic is followed by the mark of a block, or of the end.
var bzip2Magic = regexp.MustCompile(`^BZh[1-9](1AY&SY|\x17rE8P)`)

// decompress undoes gzip and zstd, and names any other wrapping that it finds.
func (f *File) decompress() error {
	for layers := 0; ; layers++ {
		head := f.head()
		inner, err := f.decompressor(head)
		switch {
		case err != nil:
			return err
		case inner == nil:
			return refuseWrapped(head)
		case layers == maxLayers:
			return fmt.Errorf("is compressed more than %d times over", maxLayers)
		}
		f.Reader = bufio.NewReaderSize(inner, bufferSize)
	}
}

// decompressor returns nil for a file that is neither gzip nor zstd.
func (f *File) decompressor(head []byte) (io.Reader, error) {
	switch {
	case starts(head, "\x1f\x8b\x08"):
		return gzip.NewReader(f.Reader)
	case starts(head, "\x28\xb5\x2f\xfd"), starts(head, "\x50\x2a\x4d\x18"): // pzstd starts with a skippable frame
		r, err := zstd.NewReader(f.Reader, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow), zstd.WithDecoderMaxMemory(maxZstdWindow))
		if err != nil {
			return nil, err
		}
		f.closers = append(f.closers, r.Close)
		return r, nil
	}
	return nil, nil
}

func refuseWrapped(head []byte) error {
	for _, format := range unread {
		if starts(head, format.magic) {
			return errors.New("is " + format.is)
		}
	}
	if bzip2Magic.Match(head) {
		return errors.New("is compressed with bzip2" + recompress)
	}
	if tail := head[min(tarMagicAt, len(head)):]; starts(tail, "ustar\x00") || starts(tail, "ustar  \x00") {
		return errors.New("is a tar archive" + unpack)
	}
	return nil
}

func starts(head []byte, magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
