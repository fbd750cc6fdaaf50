package workload

import (
	"math"

	"github.com/kvdsim/kvdsim/internal/random"
)

// chooser draws a key. count is the keys so far, those inserted included.
//
// As in YCSB (Cooper et al., SoCC 2010, section 5.3), scrambled, latest and
// exponential reach the inserted keys, and the others only those loaded.
type chooser func(rng *random.Stream, count uint64) uint64

func (w *synthetic) chooser() chooser {
	c := &w.config
	switch c.Distribution {
	case "uniform":
		return func(rng *random.Stream, _ uint64) uint64 { return rng.Below(w.keys) }
	case "sequential":
		return sequential(w.keys)
	case "scrambled":
		return scrambled(w.keys, c.Skew)
	case "latest":
		return latest(w.scale, c.Skew)
	case "hotspot":
		return hotspot(w.keys, uint64(c.HotKeys*float64(w.keys)), c.HotOps)
	case "exponential":
		return exponential(c.HotKeys * float64(w.keys) / -math.Log1p(-c.HotOps))
	}
	return nil
}

func sequential(keys uint64) chooser {
	var drawn uint64
	return func(*random.Stream, uint64) uint64 {
		drawn++
		return (drawn - 1) % keys
	}
}

// scrambledRanks is the size of the Zipf distribution that YCSB hashes onto the
// keys, however many they are. So the hottest key always has 3.8% of the draws.
const scrambledRanks = 10_000_000_000

// scrambled hashes ranks onto the loaded keys. YCSB sets ranks aside for the
// inserts that it expects; a stream here has no set length, so each new key takes
// its fair share of the ranks by jump consistent hashing (Lamping and Veach, 2014).
func scrambled(loaded uint64, skew float64) chooser {
	zipf := NewZipf(scrambledRanks, skew)
	return func(rng *random.Stream, count uint64) uint64 {
		hash := fnv(zipf.Draw(rng))
		key := hash % loaded
		if count > loaded {
			jumps := random.New(hash, "")
			for next := float64(loaded) / (1 - jumps.Float()); next < float64(count); next = float64(key+1) / (1 - jumps.Float()) {
				key = uint64(next)
			}
		}
		return key
	}
}

// fnv is the magnitude of the signed 64-bit FNV-1a hash of x's bytes, lowest first.
func fnv(x uint64) uint64 {
	hash := uint64(0xcbf29ce484222325)
	for range 8 {
		hash, x = (hash^x&0xff)*0x100000001b3, x>>8
	}
	if int64(hash) < 0 {
		return -hash
	}
	return hash
}

// latest ranks the keys by age. A Zipf over more ranks, less the draws beyond
// count, is a Zipf over count; so one table serves until the keys outgrow it.
func latest(scale int64, skew float64) chooser {
	var zipf *Folded
	return func(rng *random.Stream, count uint64) uint64 {
		if zipf == nil || count > zipf.keys {
			zipf = NewFolded(count+count/64, scale, skew)
		}
		for {
			if age := zipf.Draw(rng); age < count {
				return count - 1 - age
			}
		}
	}
}

func hotspot(keys, hot uint64, hotOps float64) chooser {
	return func(rng *random.Stream, _ uint64) uint64 {
		if hot == keys || hot > 0 && rng.Float() < hotOps {
			return rng.Below(hot)
		}
		return hot + rng.Below(keys-hot)
	}
}

// exponential draws a key's age, by inverting the distribution cut off at count.
func exponential(meanAge float64) chooser {
	meanAge = min(meanAge, 1e30) // as good as uniform, and finite
	return func(rng *random.Stream, count uint64) uint64 {
		if !(meanAge > 0) {
			return count - 1
		}
		age := -meanAge * math.Log1p(rng.Float()*math.Expm1(-float64(count)/meanAge))
		return count - 1 - min(uint64(age), count-1)
	}
}
