package reuse

import "testing"

func TestALongBufferIsLentAgainAndKeepsWhatItGrowsFrom(t *testing.T) {
	var p Buffers
	first := p.Grow([]byte("a"), 2*Long)
	if p.TakeBack(first) != nil || p.TakeBack(make([]byte, Long)) == nil {
		t.Fatal("only a long buffer is to be taken back")
	}
	if second := p.Grow([]byte("bc"), Long+1); &second[0] != &first[0] || string(second) != "bc" {
		t.Errorf("got %q in a new buffer", second)
	}
	p.TakeBack(first)
	if third := p.Grow([]byte("d"), 9*Long); cap(third) < 9*Long || string(third) != "d" {
		t.Errorf("got %q with room for %d", third, cap(third))
	}
}
