package fit

import "math"

// Loss is a convex function of one residual. It must be finite, bounded below,
// and safe for concurrent use.
type Loss interface {
	// Eval returns the loss of r and its derivative. At a kink, any slope
	// between those on its two sides will do.
	Eval(r float64) (value, slope float64)
}

// smoothLoss is a loss that Newton's method can take as it is.
type smoothLoss interface {
	Loss
	curvature(r float64) float64
}

// Square is the loss r², with no factor of a half.
type Square struct{}

// Eval implements [Loss].
func (Square) Eval(r float64) (value, slope float64) { return r * r, 2 * r }

func (Square) curvature(float64) float64 { return 2 }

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

func (h Huber) curvature(r float64) float64 {
	if math.Abs(r) <= h.M {
		return 1
	}
	return 0
}

// L1 is the loss |r|, which ignores how far out an outlier lies.
type L1 struct{}

// Eval implements [Loss].
func (L1) Eval(r float64) (value, slope float64) { return math.Abs(r), math.Copysign(1, r) }

// envelopeSlope returns the slope at v of the loss's Moreau envelope, which
// rounds any kink over a width of about mu. It is the g with g = loss'(v - mu·g).
func envelopeSlope(loss Loss, v, mu float64) float64 {
	if _, ok := loss.(L1); ok {
		return max(-1, min(1, v/mu))
	}
	// Convexity puts g between zero and the slope at v.
	_, far := loss.Eval(v)
	if _, slope := loss.Eval(v - mu*far); slope == far {
		return far
	}
	low, high := min(0, far), max(0, far)
	for range 60 {
		middle := (low + high) / 2
		if _, slope := loss.Eval(v - mu*middle); slope > middle {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}
