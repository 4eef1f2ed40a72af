package parallel

import (
	"runtime"
	"runtime/debug"
)

// tracedError is a runtime error with the stack of the goroutine that raised it.
type tracedError struct {
	cause runtime.Error
	stack []byte
}

func (e *tracedError) Error() string { return e.cause.Error() + "\n\n" + string(e.stack) }
func (e *tracedError) Unwrap() error { return e.cause }
func (e *tracedError) RuntimeError() {}

// withStack adds the current stack to the value of a panic, if that is a runtime
// error without one. Other values stay, since their owners may compare them.
func withStack(p any) any {
	switch p := p.(type) {
	case *tracedError:
		return p
	case runtime.Error:
		return &tracedError{p, debug.Stack()}
	}
	return p
}
