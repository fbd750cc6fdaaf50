package workload

import "math"

// Unfolds reports whether StandsFor knows how many keys of the full-size workload each scaled key stands for.
func (c *Config) Unfolds() bool {
	switch c.Distribution {
	case "uniform", "hotspot", "exponential", "zipf":
		return !c.Finite()
	}
	return false
}

// StandsFor calls visit for each key of a scaled source that stands for fewer keys than the scale, the hottest first.
// It returns false if the source is at full size, or can't tell.
func StandsFor(source Source, visit func(key, keys uint64)) bool {
	w, ok := source.(*synthetic)
	if !ok || w.scale == 1 || !w.config.Unfolds() {
		return false
	}
	if w.zipf != nil {
		w.zipf.Hottest(min(w.zipf.coldStart, w.keys), func(rank uint64, from, to float64) {
			visit(w.shuffle.At(rank), uint64(min(max(math.Round(to-from), 1), float64(w.scale))))
		})
	}
	return true
}
