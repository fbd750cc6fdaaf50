// Package errs holds the two kinds of error that commands tell apart.
package errs

import "fmt"

// KeyError says that a config key has a value that can't work.
type KeyError struct {
	Key    string
	Reason string
}

// BadKey returns a KeyError.
func BadKey(key, format string, args ...any) error {
	return &KeyError{Key: key, Reason: fmt.Sprintf(format, args...)}
}

func (e *KeyError) Error() string { return e.Key + ": " + e.Reason }

// CheckError says that the input was good and ran, and that a check failed: a
// wrong answer, a deadlock, a broken protocol rule. Commands exit with status 1
// on it, and with 2 on every other error.
type CheckError struct {
	Reason string
}

// CheckFailed returns a CheckError.
func CheckFailed(format string, args ...any) error {
	return &CheckError{Reason: fmt.Sprintf(format, args...)}
}

func (e *CheckError) Error() string { return e.Reason }
