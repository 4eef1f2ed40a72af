package fit

import (
	"errors"
	"fmt"

	"github.com/lqrfit/lqrfit/fit/internal/admm"
	"github.com/lqrfit/lqrfit/fit/internal/certify"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// InputError reports a problem or setting that cannot be used. Its string
// fields Field and Reason name the field and the fault. A plant that no policy
// can stabilise gives a riccati.ModeError instead.
type InputError = valid.Error

// Other reasons why there is no policy. Test for them with [errors.Is].
var (
	// ErrNoPolicy means that no candidate passed verification.
	ErrNoPolicy = certify.ErrNoPolicy
	// ErrInfeasible means that no gain was found that is both optimal for a
	// cost and within the bounds, and as robust as demanded.
	ErrInfeasible = certify.ErrInfeasible
	// ErrUnverified means that [Result.Verify] found no certificate, or one that does not hold.
	ErrUnverified = certify.ErrUnverified
	// ErrUnsupported names options that do not combine, or a missing backend.
	ErrUnsupported = errors.New("not supported")
	// ErrTooLarge means that the problem is beyond the method's stated size.
	ErrTooLarge = admm.ErrTooLarge
)

// unsupported is the error for two options that do not combine.
func unsupported(one, other string) error {
	return fmt.Errorf("%s with %s is %w", one, other, ErrUnsupported)
}

// foundNothing reports whether err says only that one search failed.
func foundNothing(err error) bool {
	return errors.Is(err, ErrNoPolicy) || errors.Is(err, ErrInfeasible)
}
