package nicdram

import "math/bits"

// commandBus carries one command at a time. The controller does not place its
// commands in the order of their times, so the bus keeps a bit for each cycle that
// is taken, over the last and next few thousand.
type commandBus struct {
	words [64]busWord
}

type busWord struct {
	first cycles // the cycle of its lowest bit
	taken uint64
}

const wordCycles = 64

// word returns the word that holds a cycle. One that is too old to be kept counts as taken.
func (b *commandBus) word(at cycles) (w *busWord, kept bool) {
	w, first := &b.words[uint64(at)/wordCycles%uint64(len(b.words))], at&^(wordCycles-1)
	if w.first < first {
		*w = busWord{first: first}
	}
	return w, w.first == first
}

// firstFree returns the first free cycle from earliest on.
func (b *commandBus) firstFree(earliest cycles) (at cycles, w *busWord) {
	for at = earliest; ; at = at&^(wordCycles-1) + wordCycles {
		w, kept := b.word(at)
		if free := ^w.taken >> (at & (wordCycles - 1)); kept && free != 0 {
			return at + cycles(bits.TrailingZeros64(free)), w
		}
	}
}

// book takes the first one or two free cycles in a row from earliest on, and returns the first.
func (b *commandBus) book(earliest, length cycles) cycles {
	at, w := b.firstFree(earliest)
	for length > 1 {
		second, next := b.firstFree(at + 1)
		if second == at+1 {
			next.taken |= 1 << (second & (wordCycles - 1))
			break
		}
		at, w = second, next
	}
	w.taken |= 1 << (at & (wordCycles - 1))
	return at
}
