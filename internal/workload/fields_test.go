package workload

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTheQuickSplitGivesWhatTheFullOneDoes(t *testing.T) {
	const usual, odd = "ab09#:~\x7f", " \t\"!,;|\x00\xa0\xc2\xac\xff"
	rng, quick := rand.New(rand.NewPCG(1, 2)), 0
	for range 20_000 {
		separator, line := separators[rng.IntN(len(separators))], make([]byte, rng.IntN(40))
		for i := range line {
			switch draw := rng.IntN(40); {
			case draw == 0:
				line[i] = odd[rng.IntN(len(odd))]
			case draw < 8:
				line[i] = separator
			default:
				line[i] = usual[rng.IntN(len(usual))]
			}
		}
		if got, ok := splitPlain(nil, line, separator); ok {
			quick++
			if want := splitAny(nil, line, separator); !slices.EqualFunc(got, want, bytes.Equal) {
				t.Fatalf("%q at %q: got %q, want %q", line, separator, got, want)
			}
		}
	}
	if quick < 5000 {
		t.Errorf("only %d lines were split the quick way", quick)
	}
}
