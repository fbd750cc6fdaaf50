package linecache

import (
	"testing"

	"github.com/kvdsim/kvdsim/internal/random"
)

// codeword is a line's 512 data bits and then its 64 ECC bits.
type codeword struct {
	data Line
	ecc  uint64
}

const codewordBits = 576

func randomCodeword(c Codec, seed uint64, metadata uint8) codeword {
	var w codeword
	rng := random.New(seed, "ecc")
	for i := range w.data {
		w.data[i] = byte(rng.Uint64())
	}
	w.ecc = c.Encode(&w.data, metadata)
	return w
}

func (w codeword) flip(bit int) codeword {
	if bit < 512 {
		w.data[bit/8] ^= 1 << (bit % 8)
	} else {
		w.ecc ^= 1 << (bit - 512)
	}
	return w
}

func holdsMetadata(bit int) bool { return bit >= 512 && bit%8 == 7 && bit%32 != 31 }

func TestAllSixMetadataBitsRideInTheECC(t *testing.T) {
	for _, c := range []Codec{{}, {CoverMetadata: true}} {
		for metadata := range uint8(64) {
			w := randomCodeword(c, uint64(metadata), metadata)
			if got, verdict := c.Decode(&w.data, w.ecc); got != metadata || verdict != Clean {
				t.Errorf("%+v: metadata %d comes back as %d, verdict %d", c, metadata, got, verdict)
			}
		}
	}
}

func TestEverySingleBitErrorIsCorrectedButInBareMetadata(t *testing.T) {
	for _, c := range []Codec{{}, {CoverMetadata: true}} {
		good := randomCodeword(c, 1, 0b101100)
		for bit := range codewordBits {
			w := good.flip(bit)
			metadata, verdict := c.Decode(&w.data, w.ecc)
			if holdsMetadata(bit) && !c.CoverMetadata {
				if verdict != Clean || metadata == 0b101100 {
					t.Errorf("a flip of bare metadata bit %d should pass unnoticed", bit)
				}
			} else if verdict != Corrected || w.data != good.data || metadata != 0b101100 {
				t.Errorf("%+v: bit %d: verdict %d", c, bit, verdict)
			}
		}
	}
}

func TestNoDoubleBitErrorPassesSilently(t *testing.T) {
	for _, c := range []Codec{{}, {CoverMetadata: true}} {
		good := randomCodeword(c, 2, 0b010111)
		for first := range codewordBits {
			for second := range first {
				if !c.CoverMetadata && (holdsMetadata(first) || holdsMetadata(second)) {
					continue
				}
				w := good.flip(first).flip(second)
				metadata, verdict := c.Decode(&w.data, w.ecc)
				if mended := verdict == Corrected && w.data == good.data && metadata == 0b010111; !mended && verdict != Detected {
					t.Fatalf("%+v: bits %d and %d: verdict %d", c, first, second, verdict)
				}
			}
		}
	}
}

func BenchmarkEncode(b *testing.B) {
	w := randomCodeword(Codec{}, 1, 0)
	for b.Loop() {
		w.data[0] = byte(Codec{}.Encode(&w.data, 5))
	}
}
