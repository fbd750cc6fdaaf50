package workload

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
)

// spoolMemory is how much a spool holds before it turns to a temporary file.
const spoolMemory = 4 << 20

// spool is a sequence of numbers that is written once and read many times.
type spool struct {
	// tail is what follows the size bytes of file.
	tail []byte
	file *os.File
	size int64
	err  error
}

func (s *spool) add(numbers ...uint64) {
	for _, n := range numbers {
		s.tail = binary.AppendUvarint(s.tail, n)
	}
	if len(s.tail) >= spoolMemory {
		if s.err == nil {
			s.err = s.spill()
		}
		s.tail = s.tail[:0]
	}
}

func (s *spool) spill() (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "kvdsim-trace-"); err == nil {
			_ = os.Remove(s.file.Name()) // then not even a kill leaves it behind; on Windows, close removes it
		}
	}
	if err == nil {
		_, err = s.file.Write(s.tail)
		s.size += int64(len(s.tail))
	}
	if err != nil {
		return fmt.Errorf("keeping the trace in a temporary file: %w; set TMPDIR to a folder with room", err)
	}
	return nil
}

func (s *spool) close() error {
	if s.file == nil {
		return nil
	}
	file := s.file
	s.file = nil
	err := file.Close()
	_ = os.Remove(file.Name()) // see spill
	return err
}

// spoolReader reads a spool from its start.
type spoolReader struct {
	source       io.Reader
	buffer, left []byte
	err          error
}

func (s *spool) reader() spoolReader {
	return spoolReader{source: io.MultiReader(io.NewSectionReader(s.file, 0, s.size), bytes.NewReader(s.tail)), buffer: make([]byte, 64<<10)}
}

func (r *spoolReader) next() uint64 {
	value, n := binary.Uvarint(r.left)
	if n <= 0 {
		kept := copy(r.buffer, r.left)
		read, err := io.ReadFull(r.source, r.buffer[kept:])
		r.left = r.buffer[:kept+read]
		value, n = binary.Uvarint(r.left)
		if n <= 0 {
			r.err = fmt.Errorf("reading the trace back from its temporary file: %w", errors.Join(err, io.ErrUnexpectedEOF))
			return 0
		}
	}
	r.left = r.left[n:]
	return value
}
