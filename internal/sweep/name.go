package sweep

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"

	"github.com/zeebo/xxh3"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/results"
)

// pointID is a hash of all that decides a point's result.
type pointID [12]byte

var pointName = regexp.MustCompile(`^[0-9a-f]{8}-[0-9a-f]{24}\.json$`)

// namer names points.
type namer struct {
	version string
	// prefix starts every name, so that a folder's listing shows points of other model versions.
	prefix string
	files  map[string]hashedFile
}

type hashedFile struct {
	info fs.FileInfo
	hash xxh3.Uint128
}

// modelVersion is a variable so that a test can be another release.
var modelVersion = results.ModelVersion

func newNamer() *namer {
	version := modelVersion
	hash := sha256.Sum256([]byte(version))
	return &namer{version: version, prefix: hex.EncodeToString(hash[:4]) + "-", files: map[string]hashedFile{}}
}

func (n *namer) name(id pointID) string { return n.prefix + hex.EncodeToString(id[:]) }

func (n *namer) id(ctx context.Context, c *experiment.Config) (pointID, error) {
	text := fmt.Appendf(make([]byte, 0, 4096), "%q\n", n.version)
	keys := experiment.Keys()
	for i := range keys {
		text = fmt.Appendf(text, "%s=%#v\n", keys[i].Name, keys[i].Plain(c))
	}
	if c.Workload.Trace != "" {
		file, err := n.hashFile(ctx, c.Workload.Trace)
		if err != nil {
			return pointID{}, fmt.Errorf("workload.trace: %w", err)
		}
		text = fmt.Appendf(text, "%x\n", file.hash.Bytes())
	}
	hash := sha256.Sum256(text)
	return pointID(hash[:]), nil
}

func (n *namer) hashFile(ctx context.Context, path string) (hashedFile, error) {
	if file, ok := n.files[path]; ok {
		return file, nil
	}
	info, err := rereadable(path)
	if err != nil {
		return hashedFile{}, err
	}
	f, err := os.Open(path)
	if err != nil {
		return hashedFile{}, err
	}
	defer f.Close() //nolint:errcheck // it was only read
	hash := xxh3.New()
	for err == nil && ctx.Err() == nil {
		_, err = io.CopyN(hash, f, 16<<20)
	}
	if err != io.EOF { //nolint:errorlint // CopyN returns it bare
		return hashedFile{}, cmp.Or(err, ctx.Err())
	}
	n.files[path] = hashedFile{info, hash.Sum128()}
	return n.files[path], nil
}

// unchanged returns an error if a file is no longer what went into the names.
func (n *namer) unchanged() error {
	for path, file := range n.files {
		if now, err := os.Stat(path); err != nil || now.Size() != file.info.Size() || !now.ModTime().Equal(file.info.ModTime()) {
			return fmt.Errorf("%s changed during the sweep; run the same command again", path)
		}
	}
	return nil
}

// rereadable refuses input that only one run could read.
func rereadable(path string) (fs.FileInfo, error) {
	info, err := os.Stat(path)
	if path == "-" || err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a plain file, and each point must read it anew; save it to a file first", path)
	}
	return info, err
}

// CheckFiles returns an error if c names a file that many runs can't read.
func CheckFiles(c *experiment.Config) error {
	if c.Workload.Trace == "" {
		return nil
	}
	if _, err := rereadable(c.Workload.Trace); err != nil {
		return fmt.Errorf("workload.trace: %w", err)
	}
	return nil
}
