package outfile

import (
	"errors"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"
)

// checkFolder fails unless the working folder holds only the file "out", with that text.
func checkFolder(t *testing.T, want string) {
	t.Helper()
	entries, _ := os.ReadDir(".")
	if got, _ := os.ReadFile("out"); string(got) != want || len(entries) != 1 {
		t.Errorf("out holds %q, want %q; the folder holds %v", got, want, entries)
	}
}

func TestAFileIsReplacedOnlyWhenAskedAndOnlyWhole(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := WriteBytes("out", false, []byte("first")); err != nil {
		t.Fatal(err)
	}
	if err := WriteBytes("out", false, []byte("second")); !errors.Is(err, ErrExists) {
		t.Errorf("got %v", err)
	}
	err := Write("out", true, func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 1<<20))
		return io.ErrClosedPipe
	})
	if !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
	checkFolder(t, "first")
	if err := WriteBytes("out", true, []byte("third")); err != nil {
		t.Fatal(err)
	}
	checkFolder(t, "third")
}

func TestAFileThatAppearsMeanwhileIsKept(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := Write("out", false, func(io.Writer) error { return os.WriteFile("out", []byte("theirs"), 0o600) }); !errors.Is(err, ErrExists) {
		t.Errorf("got %v", err)
	}
	checkFolder(t, "theirs")
}

func TestAnErrorNamesTheUsersPath(t *testing.T) {
	t.Chdir(t.TempDir())
	names := []string{"missing/out", "."}
	if runtime.GOOS == "linux" {
		names = append(names, "/dev/full")
	}
	for _, name := range names {
		if err := WriteBytes(name, false, []byte("x")); err == nil || !strings.HasPrefix(err.Error(), name+": ") || strings.Contains(err.Error(), ".tmp") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
