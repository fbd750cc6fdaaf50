package hw

// Local returns the domain's one value of type T, which starts as zero. It lets
// blocks share state that hw knows nothing of. Look it up once, when a block is built.
func Local[T any](d *Domain) *T { return attached[T](&d.locals) }

// Shared is Local for all the domains of a kernel.
func Shared[T any](k *Kernel) *T { return attached[T](&k.shared) }

// attachments holds pointers, each to a value of another type.
type attachments []any

func attached[T any](to *attachments) *T {
	for _, attachment := range *to {
		if value, ok := attachment.(*T); ok {
			return value
		}
	}
	value := new(T)
	*to = append(*to, value)
	return value
}
