package dare

import (
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// Verdict says how far Check bears out a solution. A greater one is better.
type Verdict int

// The verdicts.
const (
	Fails Verdict = iota
	// HoldsIfRounded means that the errors are no more than rounding the exact
	// solution would leave, but that as much could hide a wrong one. It suffices
	// only for a solution whose accuracy is known by other means.
	HoldsIfRounded
	Holds
)

const (
	// maxEntryError leaves room above the 1e-8 that the residual has in norm.
	maxEntryError = 1e-7
	// roundOff bounds the error of a few matrix products, relative to their terms.
	roundOff = 8 * epsilon
)

// Check verifies that P is positive definite, and that with K it meets the
// Kalman constraint for a positive definite cost. In the norms of Residual a
// large entry hides the error in a small one, so here each is measured in units
// that give P and R + BᵀP⁺B a unit diagonal.
func (s *Stage) Check(c Cost, next *dense.Matrix) Verdict {
	if !definiteIfRounded(s.P) {
		return Fails
	}
	// With J the joint cost, [I Kᵀ; 0 I]·J·[I; K] + [F B]ᵀP⁺F must be [P; 0].
	n, m := s.B.Rows, s.B.Cols
	f, joint := ClosedLoop(s.A, s.B, s.K), c.Joint()
	left, right := dense.Identity(n+m).SetBlock(n, 0, s.K), dense.New(n+m, n).AddDiagonal(1).SetBlock(n, 0, s.K)
	through := dense.New(n, n+m).SetBlock(0, 0, f).SetBlock(0, n, s.B)
	defect := dense.New(n+m, n).SetBlock(0, 0, s.P).Scale(-1).
		AddTMul(1, left, dense.Product(joint, right)).AddTMul(1, through, dense.Product(next, f))
	size := dense.New(n+m, n).TMul(left.Abs(), dense.Product(joint.Abs(), right.Abs())).
		AddTMul(1, through.Abs(), dense.Product(next.Abs(), loopSize(s.A, s.B, s.K)))

	columns := s.P.UnitDiagonal()
	rows := slices.Concat(columns, c.R.Clone().AddTMul(1, s.B, dense.Product(next, s.B)).UnitDiagonal())
	defect.ScaleBy(rows, columns)
	size.ScaleBy(rows, columns)
	verdict := Holds
	for i, v := range defect.Data {
		miss, doubt := math.Abs(v), roundOff*size.Data[i]
		// Twofold precision has epsilon times the doubt, which must itself be small.
		if !(miss-doubt <= maxEntryError && epsilon*doubt <= maxEntryError) {
			return Fails
		}
		if miss+doubt > maxEntryError {
			verdict = HoldsIfRounded
		}
	}
	return verdict
}

// definiteIfRounded reports whether p is positive definite, but for the rounding
// of its entries, which alone can spoil a condition number above 1e16.
func definiteIfRounded(p *dense.Matrix) bool {
	shifted := p.Clone()
	for i := range p.Rows {
		shifted.Row(i)[i] *= 1 + 2*roundOff
	}
	return shifted.Finite() && shifted.Cholesky()
}
