package reuse

import "testing"

func BenchmarkPool(b *testing.B) {
	var p Pool[[64]byte]
	b.ReportAllocs()
	for b.Loop() {
		p.Put(p.Get())
	}
}
