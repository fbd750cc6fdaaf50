package lambda

import "encoding/binary"

// ElementSize is the bytes in one element.
const ElementSize = 4

// Elements returns the number of elements in size bytes.
func Elements(size int) int { return (size + ElementSize - 1) / ElementSize }

// load returns the element at the start of p, or 0 if p is empty.
func load(p []byte) uint32 {
	if len(p) >= ElementSize {
		return binary.LittleEndian.Uint32(p)
	}
	var short [ElementSize]byte
	copy(short[:], p)
	return binary.LittleEndian.Uint32(short[:])
}

func store(p []byte, v uint32) {
	if len(p) >= ElementSize {
		binary.LittleEndian.PutUint32(p, v)
		return
	}
	var short [ElementSize]byte
	binary.LittleEndian.PutUint32(short[:], v)
	copy(p, short[:])
}

// scalars reads up to two operands; a missing one is 0.
func scalars(operands []byte) (a, b uint32) {
	return load(operands), load(operands[min(ElementSize, len(operands)):])
}

// Update applies f with the same operands to every element of value.
func (f *Func) Update(value, operands []byte) {
	a, b := scalars(operands)
	for at := 0; at < len(value); at += ElementSize {
		store(value[at:], f.Apply(load(value[at:]), a, b))
	}
}

// UpdateEach applies f to each element of value with the matching one of
// operands, as far as the shorter vector goes.
func (f *Func) UpdateEach(value, operands []byte) {
	for at := 0; at < min(len(value), len(operands)); at += ElementSize {
		store(value[at:], f.Apply(load(value[at:]), load(operands[at:]), 0))
	}
}

// Reduce folds value from the first operand on, and appends the result to out.
func (f *Func) Reduce(out, value, operands []byte) []byte {
	sum, b := scalars(operands)
	for at := 0; at < len(value); at += ElementSize {
		sum = f.Apply(load(value[at:]), sum, b)
	}
	return binary.LittleEndian.AppendUint32(out, sum)
}

// Filter appends to out the elements of value for which f is not zero.
func (f *Func) Filter(out, value, operands []byte) []byte {
	a, b := scalars(operands)
	for at := 0; at < len(value); at += ElementSize {
		if f.Apply(load(value[at:]), a, b) != 0 {
			out = append(out, value[at:min(at+ElementSize, len(value))]...)
		}
	}
	return out
}
