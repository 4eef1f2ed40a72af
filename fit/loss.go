package fit

import "math"

// Loss is a convex function of one residual. It must be finite, bounded below,
// and safe for concurrent use.
type Loss interface {
	// Eval returns the loss of r and its derivative. At a kink, any slope
	// between those on its two sides will do.
	Eval(r float64) (value, slope float64)
}

// Square is the loss r², with no factor of a half.
type Square struct{}

// Eval implements [Loss].
func (Square) Eval(r float64) (value, slope float64) { return r * r, 2 * r }

// Huber is the loss r²/2 up to |r| = M, and M|r| - M²/2 beyond, which limits
// the pull of an outlier. M must be positive. CVXPY's huber is twice this.
type Huber struct{ M float64 }

// Eval implements [Loss].
func (h Huber) Eval(r float64) (value, slope float64) {
	if math.Abs(r) <= h.M {
		return r * r / 2, r
	}
	return h.M * (math.Abs(r) - h.M/2), math.Copysign(h.M, r)
}

// L1 is the loss |r|, which ignores how far out an outlier lies.
type L1 struct{}

// Eval implements [Loss].
func (L1) Eval(r float64) (value, slope float64) { return math.Abs(r), math.Copysign(1, r) }
