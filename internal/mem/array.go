package mem

// Array is a long array of zeroed values that hold no pointers. Its first part
// is flat, and the rest is sparse.
type Array[T any] struct {
	flat   []T
	block  *Block
	sparse Sparse[T]
}

// NewSplitArray returns an array whose first flat values are one Block. The caller must Free it.
func NewSplitArray[T any](flat uint64) (*Array[T], error) {
	values, block, err := NewArray[T](flat)
	return &Array[T]{flat: values, block: block}, err
}

// At returns the value at i, which stays where it is until Free.
func (a *Array[T]) At(i uint64) *T {
	if i < uint64(len(a.flat)) {
		return &a.flat[i]
	}
	return a.sparseAt(i)
}

func (a *Array[T]) sparseAt(i uint64) *T {
	v, _ := a.sparse.Make(i)
	return v
}

// Find is At for reading: it returns nil for a sparse value that At never gave.
func (a *Array[T]) Find(i uint64) *T {
	if i < uint64(len(a.flat)) {
		return &a.flat[i]
	}
	return a.sparse.Find(i)
}

// Prefetch says that the value at i will be used soon, if it is a sparse one, and otherwise returns it.
func (a *Array[T]) Prefetch(i uint64) (flat *T) {
	if i < uint64(len(a.flat)) {
		return &a.flat[i]
	}
	a.sparse.Prefetch(i)
	return nil
}

// Free returns the host's memory. A nil array is fine.
func (a *Array[T]) Free() {
	if a != nil {
		a.block.Free()
		a.sparse.Free()
		*a = Array[T]{}
	}
}
