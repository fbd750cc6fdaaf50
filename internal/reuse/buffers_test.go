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

func TestALongBufferServesOnlyValuesOfItsSize(t *testing.T) {
	var p Buffers
	p.TakeBack(p.Grow(nil, 100*Long))
	if b := p.Grow(nil, 2*Long); cap(b) > 4*Long {
		t.Errorf("%d bytes got a buffer of %d", 2*Long, cap(b))
	}
}

func TestBuffersFromElsewhereDoNotPileUp(t *testing.T) {
	var p Buffers
	p.Grow(nil, 2*Long)
	for range 10 {
		p.TakeBack(make([]byte, 2*Long))
	}
	if kept := len(p.classes[classOf(2*Long)].free); kept != 1 {
		t.Errorf("one buffer was lent, and %d are kept", kept)
	}
}
