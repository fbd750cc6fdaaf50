package workload

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/random"
)

// synthetic draws operations independently from fixed shares and a key distribution.
type synthetic struct {
	config  Config
	seed    uint64
	keys    uint64
	keySize int
	zipf    *Folded // nil unless keys are drawn by rank
	shuffle Shuffle
	scale   int64
}

func newSynthetic(c *Config, s Setting) (Source, error) {
	c.Keys = hw.Fixed(c.Keys.Or(c.KeysToFill(s.Memory)))
	keys := uint64(max(c.Keys.Value/s.Scale, 1))
	most := keys
	if c.Insert > 0 {
		most += uint64(s.Ops)
	}
	need, smallest := KeySizeFor(most), c.SmallestPair()
	keySize := int(c.KeySize.Or(hw.Bytes(max(min(smallest/2, 8), need))))
	if keySize > smallest {
		return nil, errs.BadKey("workload.kv_size", "%d keys need %dB each to differ, which is more than a pair of %dB; use larger pairs or fewer keys", most, need, smallest)
	}
	if keySize < need {
		return nil, errs.BadKey("workload.key_size", "%dB can't tell %d keys apart; they need %dB", keySize, most, need)
	}
	c.KeySize = hw.Fixed(hw.Bytes(keySize))
	w := &synthetic{config: *c, seed: s.Seed, keys: keys, keySize: keySize, shuffle: NewShuffle(keys, s.Seed), scale: s.Scale}
	if c.Distribution == "zipf" {
		w.zipf = NewFolded(keys, s.Scale, c.Skew)
	}
	return w, nil
}

func (w *synthetic) Keys() uint64            { return w.keys }
func (w *synthetic) Len() int64              { return 0 }
func (w *synthetic) Paced() bool             { return false }
func (w *synthetic) Notes() map[string]int64 { return nil }
func (w *synthetic) Close() error            { return nil }

// valueSize does not depend on the seed, so that runs can share a filled store.
func (w *synthetic) valueSize(key uint64) int {
	if len(w.config.KVSize) == 1 {
		return int(w.config.KVSize[0].Size) - w.keySize
	}
	return w.config.KVSize.Pick(random.Mix(key+1)) - w.keySize
}

func (w *synthetic) Pair(key uint64) Pair {
	size := w.valueSize(key)
	return Pair{KeySize: w.keySize, ValueSize: size, Largest: size, Stored: true}
}

// Alike reports whether Pair is the same for all keys.
func (w *synthetic) Alike() bool { return len(w.config.KVSize) == 1 }

func (w *synthetic) Stream(name string) Stream {
	return &syntheticStream{synthetic: w, rng: random.New(w.seed, "workload."+name), choose: w.chooser(), onlyGets: !w.config.Writes()}
}

type syntheticStream struct {
	*synthetic
	rng      random.Stream
	choose   chooser // nil for zipf
	inserted uint64
	onlyGets bool
}

func (s *syntheticStream) Err() error { return nil }

func (s *syntheticStream) Next(op *Op) bool {
	c := &s.config
	*op = Op{KeySize: s.keySize}
	u := s.rng.Float()
	switch {
	case s.onlyGets:
		op.Key = s.key()
	case u < c.Insert:
		op.Kind, op.Key = Put, s.keys+s.inserted
		s.inserted++
	default:
		op.Kind, op.Key = c.kind(u-c.Insert), s.key()
	}
	if op.Kind == Put && c.PutSize.Given {
		op.ValueSize = c.PutSize.Value.Pick(s.rng.Uint64()) - s.keySize
	} else {
		op.ValueSize = s.valueSize(op.Key)
	}
	return true
}

func (s *syntheticStream) key() uint64 {
	if s.zipf != nil {
		return s.shuffle.At(s.zipf.Draw(&s.rng))
	}
	return s.choose(&s.rng, s.keys+s.inserted)
}

// kind lays the shares end to end, and returns the kind at u.
func (c *Config) kind(u float64) Kind {
	switch {
	case u >= c.Put+c.Update+c.Delete+c.ReadModifyWrite:
		return Get
	case u < c.Put:
		return Put
	case u < c.Put+c.Update:
		return Update
	case u < c.Put+c.Update+c.Delete:
		return Delete
	}
	return Swap
}
