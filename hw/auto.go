package hw

// Auto is a config value that may be left to the model, written "auto".
// The zero Auto is "auto".
type Auto[T any] struct {
	Value T
	Given bool
}

// Fixed returns an Auto that holds v.
func Fixed[T any](v T) Auto[T] { return Auto[T]{Value: v, Given: true} }

// Or returns the value, or chosen if it was left to the model.
func (a Auto[T]) Or(chosen T) T {
	if a.Given {
		return a.Value
	}
	return chosen
}
