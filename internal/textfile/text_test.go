package textfile

import (
	"bufio"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func TestEveryEncodingAndLineEndGivesTheSameText(t *testing.T) {
	name := filepath.Join(t.TempDir(), "f")
	for _, saved := range []string{
		"aµ\n\nb\n", "aµ\r\n\r\nb", "aµ\r\rb\r", "\xef\xbb\xbfaµ\n\rb\x1a",
		"\xff\xfea\x00\xb5\x00\n\x00\n\x00b\x00", "\xfe\xff\x00a\x00\xb5\x00\n\x00\n\x00b", "a\x00\xb5\x00\n\x00\n\x00b\x00", "\x00a\x00\xb5\x00\r\x00\r\x00b",
		"\xff\xfe\x00\x00a\x00\x00\x00\xb5\x00\x00\x00\n\x00\x00\x00\n\x00\x00\x00b\x00\x00\x00",
	} {
		if err := os.WriteFile(name, []byte(saved), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := Read(t.Context(), name, 100); string(got) != "aµ\n\nb\n" {
			t.Errorf("%q gave %q, %v", saved, got, err)
		}
		if _, err := Read(t.Context(), name, 5); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("%q past the limit gave %v", saved, err)
		}
	}
}

func TestACRLFThatSpansTwoReadsEndsOneLine(t *testing.T) {
	const count = 2 * sniffSize
	f := &File{Reader: bufio.NewReader(iotest.OneByteReader(strings.NewReader(strings.Repeat("ab\r\n", count))))}
	var got []string
	for lines := f.Lines(10); lines.Next(); {
		got = append(got, string(lines.Bytes()))
	}
	if !slices.Equal(got, slices.Repeat([]string{"ab"}, count)) {
		t.Errorf("%d lines", len(got))
	}
}

func TestCancellingEndsAWaitForStandardInput(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func(old *os.File) { os.Stdin, _ = old, w.Close() }(os.Stdin)
	os.Stdin = r
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = w.WriteString(strings.Repeat("line\n", 100_000)) // more than a pipe holds, so Read has begun
		cancel()
	}()
	if _, err := Read(ctx, Stdin, 1<<20); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
