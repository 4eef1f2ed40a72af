package riccati

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// Stabilizable returns nil if some feedback stabilises x⁺ = Ax + Bu. Otherwise
// the error says why none does; a [*ModeError] names the mode.
func Stabilizable(ctx context.Context, a, b mat.Matrix) error {
	am, bm, err := valid.Dynamics(a, b)
	if err != nil {
		return err
	}
	// The answer must not depend on the units, so take them out first.
	n := bm.Rows
	balance(am, bm, dare.Cost{Q: dense.New(n, n), R: dare.NeutralCost(bm).R})
	c := dare.NeutralCost(bm)
	_, err = Solve(ctx, am.Dense(), bm.Dense(), Cost{Q: c.Q.Dense(), R: c.R.Dense()})
	return err
}

// hiddenMode returns a *ModeError for a mode that rules out a stabilising
// solution, or nil if it finds none.
func hiddenMode(s *dare.Stage, c dare.Cost) error {
	const onCircle = 1e-9
	for _, mode := range unreachedModes(s.A, s.B) {
		if cmplx.Abs(mode) >= 1-onCircle {
			return &ModeError{Mode: mode, Err: ErrUnstabilizable}
		}
	}
	a, q, _, ok := s.Reduce(c)
	if !ok {
		return nil
	}
	// What the cost sees of A is what Q reaches of Aᵀ. Rounding splits a
	// repeated eigenvalue, hence the wider band.
	for _, mode := range unreachedModes(a.T(), q) {
		if math.Abs(cmplx.Abs(mode)-1) <= suspectMargin {
			return &ModeError{Mode: mode, Err: ErrUnobserved}
		}
	}
	return nil
}

// unreachedModes returns the eigenvalues of a outside the span of b, ab, a²b, …
func unreachedModes(a, b *dense.Matrix) []complex128 {
	const roundOff = 1e-11
	n := a.Rows
	basis := dense.New(n, n) // orthonormal rows, of which rank are filled
	rank := 0
	extend := func(v []float64, threshold float64) {
		for range 2 { // the second pass restores orthogonality
			for i := range rank {
				floats.AddScaled(v, -floats.Dot(v, basis.Row(i)), basis.Row(i))
			}
		}
		if norm := floats.Norm(v, 2); rank < n && norm > threshold {
			floats.ScaleTo(basis.Row(rank), 1/norm, v)
			rank++
		}
	}
	columns := b.T()
	for j := range columns.Rows {
		extend(columns.Row(j), roundOff*floats.Norm(columns.Row(j), 2))
	}
	threshold := roundOff * a.Norm()
	for i := 0; i < n && i < rank; i++ { // rank grows as the loop runs
		extend(dense.Product(a, dense.Column(basis.Row(i))).Data, threshold)
	}
	reached := rank
	if reached == n {
		return nil
	}
	for i, axes := 0, dense.Identity(n); i < n; i++ {
		extend(axes.Row(i), 0.5/math.Sqrt(float64(n)))
	}
	rest := dense.New(n-reached, n).CopyBlock(basis, reached, 0)
	return dense.New(rest.Rows, rest.Rows).MulT(dense.Product(rest, a), rest).Eigenvalues()
}
