package fit

import (
	"errors"

	"github.com/lqrfit/lqrfit/internal/valid"
)

// InputError reports a problem or setting that cannot be used. Its string
// fields Field and Reason name the field and the fault. A plant that no policy
// can stabilise gives a riccati.ModeError instead.
type InputError = valid.Error

// Other reasons why there is no policy. Test for them with [errors.Is].
var (
	// ErrNoPolicy means that no candidate passed verification.
	ErrNoPolicy = errors.New("found no policy that could be verified")
	// ErrInfeasible means that no gain was found that is both optimal for a
	// cost and within the bounds.
	ErrInfeasible = errors.New("found no stable, optimal policy within the bounds")
	// ErrUnsupported names options that do not combine, or a missing backend.
	ErrUnsupported = errors.New("not supported")
	// ErrTooLarge means that the problem is beyond the method's stated size.
	ErrTooLarge = errors.New("the problem is too large for this method")
)
