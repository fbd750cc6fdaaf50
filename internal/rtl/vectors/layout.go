package vectors

import (
	"fmt"
	"math/big"
	"math/bits"
	"slices"
)

// Field is one data port of a block, and its place in a line of a vector file.
type Field struct {
	Port string `json:"port"`
	Bits int    `json:"bits"`
	// LSB is the position of the field's lowest bit in the line.
	LSB int    `json:"lsb"`
	Doc string `json:"doc"`
	// Names are those of the values from 0 up, if the field is an enumeration.
	Names []string `json:"names,omitempty"`
	// width is Bits in terms of the parameters, if it depends on them.
	width string
}

func (f Field) sized(width string) Field {
	f.width = width
	return f
}

// Range returns the bits of a port's declaration in Verilog.
func (f Field) Range() string {
	switch {
	case f.width != "":
		return "[" + f.width + "-1:0]"
	case f.Bits > 1:
		return fmt.Sprintf("[%d:0]", f.Bits-1)
	}
	return ""
}

func field(port string, bits int, doc string, names ...string) Field {
	return Field{Port: port, Bits: bits, Doc: doc, Names: names}
}

// Of returns the field's part of a word.
func (f Field) Of(word *big.Int) *big.Int {
	one := big.NewInt(1)
	mask := new(big.Int).Lsh(one, uint(f.Bits))
	return mask.And(mask.Sub(mask, one), new(big.Int).Rsh(word, uint(f.LSB)))
}

// Format returns the field's part of a word as a person would read it.
func (f Field) Format(word *big.Int) string {
	switch v := f.Of(word); {
	case v.IsUint64() && v.Uint64() < uint64(len(f.Names)):
		return fmt.Sprintf("%d (%s)", v, f.Names[v.Uint64()])
	case f.Bits <= 24:
		return v.String()
	default:
		return fmt.Sprintf("%#x", v)
	}
}

// Layout is the fields of one direction, from the lowest bits up.
type Layout []Field

func layout(fields ...Field) Layout {
	for i := 1; i < len(fields); i++ {
		fields[i].LSB = fields[i-1].LSB + fields[i-1].Bits
	}
	return fields
}

// Bits returns the width of a word.
func (l Layout) Bits() int { return l[len(l)-1].LSB + l[len(l)-1].Bits }

// Field returns the field of a port, which must exist.
func (l Layout) Field(port string) Field {
	return l[slices.IndexFunc(l, func(f Field) bool { return f.Port == port })]
}

// Values gives ports a bool, an int, a uint64, or bytes with the lowest first.
// A port that it leaves out is zero.
type Values map[string]any

// Pack returns the word that holds the values, each of which must fit its port.
func (l Layout) Pack(values Values) *big.Int {
	word, v := new(big.Int), new(big.Int)
	for port, value := range values {
		switch value := value.(type) {
		case bool:
			v.SetInt64(int64(bit(value)))
		case int:
			v.SetInt64(int64(value))
		case uint64:
			v.SetUint64(value)
		default:
			reversed := slices.Clone(value.([]byte))
			slices.Reverse(reversed)
			v.SetBytes(reversed)
		}
		f := l.Field(port)
		if v.Sign() < 0 || v.BitLen() > f.Bits {
			panic(fmt.Sprintf("%v does not fit the %d bits of %s", v, f.Bits, port))
		}
		word.Or(word, v.Lsh(v, uint(f.LSB)))
	}
	return word
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// indexBits returns the width of a port that numbers n things.
func indexBits[T int | uint64](n T) int { return max(bits.Len64(uint64(n-1)), 1) }
