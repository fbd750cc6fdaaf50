package workload

import "testing"

func TestIsValueSeesEveryByte(t *testing.T) {
	for size := range 20 {
		value := AppendValue(nil, 7, 3, size)
		if !IsValue(value, 7, 3) || size >= 4 && (IsValue(value, 7, 4) || IsValue(value, 8, 3)) {
			t.Errorf("a value of %d B is not told from those of another write and key", size)
		}
		for i := range value {
			value[i] ^= 0x80
			if IsValue(value, 7, 3) {
				t.Errorf("byte %d of %d is not checked", i, size)
			}
			value[i] ^= 0x80
		}
	}
}
