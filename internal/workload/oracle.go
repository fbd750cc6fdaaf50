package workload

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/kvdsim/kvdsim/internal/textfile"
)

// oracleRecord is the size of a record of libCacheSim's oracleGeneral format:
// little-endian seconds (4 bytes), object (8), size (4), and the number of the
// next request for the object (8), which is -1 or the largest int64 if none follows,
// and -2 if that is not known.
const oracleRecord = 24

// objectSize is the size of libCacheSim's keys.
const objectSize = 8

// readOracle reads each record as a GET that hit. The format has no magic
// number, so the last field, which few other bytes could be, tells it from others.
func readOracle(f *textfile.File, r *recorder) error {
	r.format = Format{Name: formatOracle, Columns: []string{"time", "key", "size", ignored}}
	var record [oracleRecord]byte
	var start float64
	for n := 1; ; n++ {
		head, err := f.Peek(oracleRecord)
		switch {
		case errors.Is(err, io.EOF) && n > 1:
			r.count(noteTruncated, len(head) > 0, 1)
			return nil
		case err != nil && !errors.Is(err, io.EOF):
			return textfile.Named(f.Name, err)
		}
		_, _ = f.Discard(copy(record[:], head)) // they are buffered
		next := int64(binary.LittleEndian.Uint64(record[16:]))
		if ok := next == -1 || next == -2 || next == math.MaxInt64 || next > 0 && next < 1<<40; !ok || err != nil {
			return fmt.Errorf("%s: has zero bytes, so it is not text, and record %d is not in the oracleGeneral format", f.Name, n)
		}
		second, size := float64(binary.LittleEndian.Uint32(record[:])), int64(binary.LittleEndian.Uint32(record[12:]))
		if n == 1 {
			start = second
		}
		w := row{kind: Get, key: record[4:12], keySize: objectSize, size: size, hit: size > 0, repeats: 1, time: second - start}
		if err := r.add(&w); err != nil {
			return fmt.Errorf("%s: record %d: %w", f.Name, n, err)
		}
	}
}
