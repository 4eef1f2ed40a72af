package riccati

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// Stabilizable returns nil if some feedback stabilises x⁺ = Ax + Bu. Otherwise
// a [*ModeError] names the mode that none can move, or the error wraps
// [ErrNoSolution] if double precision cannot tell.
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
	if errors.Is(err, ErrNoSolution) || errors.Is(err, ErrUnobserved) { // the caller gave no cost to blame
		return fmt.Errorf("%w: double precision cannot verify that any gain stabilises the plant: a mode is too large, or too close to being unreachable", ErrNoSolution)
	}
	return err
}

// hiddenMode returns a *ModeError for a mode that rules out a stabilising
// solution, or nil if it finds none. It gives up with the error of ctx.
func hiddenMode(ctx context.Context, s *dare.Stage, c dare.Cost) error {
	if block := unreachedBlock(s.A, s.B); block != nil {
		for _, mode := range block.Eigenvalues() {
			if cmplx.Abs(mode) >= 1 {
				return &ModeError{Mode: mode, Err: ErrUnstabilizable}
			}
		}
		if err := modeOnCircle(ctx, block, nil, s.A.Norm(), ErrUnstabilizable); err != nil {
			return err
		}
	}
	a, q, _, ok := s.Reduce(c)
	if !ok {
		return nil
	}
	// What the cost sees of A is what Q reaches of Aᵀ.
	if block := unreachedBlock(a.T(), q); block != nil {
		return modeOnCircle(ctx, block, nil, a.Norm(), ErrUnobserved)
	}
	return nil
}

// faintMode is hiddenMode for a weight that is only the round-off of larger ones.
// That depends on the units, so it only explains a loop that is not clearly stable.
func faintMode(ctx context.Context, s *dare.Stage, c dare.Cost) error {
	a, q, _, ok := s.Reduce(c)
	if !ok || q.Norm() == 0 {
		return nil
	}
	return modeOnCircle(ctx, a, q.Scale(a.Norm()/q.Norm()), a.Norm(), ErrUnobserved)
}

// unreachedBlock returns a as it acts outside the span of b, ab, a²b, …, or nil
// if they span everything.
func unreachedBlock(a, b *dense.Matrix) *dense.Matrix {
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
	return dense.New(rest.Rows, rest.Rows).MulT(dense.Product(rest, a), rest)
}
