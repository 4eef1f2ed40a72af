package riccati

import (
	"errors"
	"fmt"
	"math"

	"github.com/lqrfit/lqrfit/internal/valid"
)

// InputError reports an argument that cannot be used. Its string fields Field
// and Reason name the argument and the fault. Packages lti, conic and fit
// return the same type.
type InputError = valid.Error

// The reasons why an equation has no answer. Test for them with [errors.Is].
var (
	// ErrUnstabilizable means that no feedback can stabilise the plant.
	ErrUnstabilizable = errors.New("the plant cannot be stabilised")
	// ErrUnobserved means that the cost ignores a mode on the unit circle.
	ErrUnobserved = errors.New("no optimal policy is stable")
	// ErrUnstable means that a matrix which must be stable is not.
	ErrUnstable = errors.New("the dynamics are not stable")
	// ErrNoSolution covers the rest; the message gives the likely cause.
	ErrNoSolution = errors.New("found no solution of the Riccati equation")
)

// ModeError names the eigenvalue that is to blame.
type ModeError struct {
	Mode complex128
	Err  error // ErrUnstabilizable, ErrUnobserved or ErrUnstable

	count int // of the independent modes at fault there, if known
}

func (e *ModeError) Error() string {
	const anyWeight = "as by adding a small number to its diagonal"
	mode := fmt.Sprintf("%.6g", real(e.Mode))
	if im := math.Abs(imag(e.Mode)); im > 1e-6 {
		mode += fmt.Sprintf("±%.6gi", im)
	}
	fault := "does not decay"
	switch {
	case errors.Is(e.Err, ErrUnstabilizable):
		fault = "cannot be reached from the inputs"
	case errors.Is(e.Err, ErrUnobserved) && e.count > 1:
		return fmt.Sprintf("%v: %d modes at %s are on the unit circle and the cost does not see them; give them some weight in Q, %s", e.Err, e.count, mode, anyWeight)
	case errors.Is(e.Err, ErrUnobserved):
		fault = "is on the unit circle and the cost does not see it; give it some weight in Q, " + anyWeight
	}
	return fmt.Sprintf("%v: the mode at %s %s", e.Err, mode, fault)
}

func (e *ModeError) Unwrap() error { return e.Err }
