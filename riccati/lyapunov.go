package riccati

import (
	"cmp"
	"context"
	"fmt"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// Lyapunov returns the X that satisfies X = C + FᵀXF, for a stable F and a
// symmetric C. Then xᵀXx is the sum of xᵀCx along the trajectory x⁺ = Fx.
// If F is not stable, the error wraps [ErrUnstable].
func Lyapunov(ctx context.Context, f, c mat.Matrix) (*mat.SymDense, error) {
	fm, err := valid.Square("F", f)
	if err != nil {
		return nil, err
	}
	cm, err := valid.Symmetric("C", c, fm.Rows)
	if err != nil {
		return nil, err
	}
	loop := dare.NewLyapunov(fm.Rows)
	if !loop.Factor(ctx, fm) {
		return nil, cmp.Or(ctx.Err(), slowestMode(fm))
	}
	x := loop.Solve(cm.Clone())
	if loop.Twofold() && x.Finite() {
		return x.Sym(), nil // a residual in double precision would be all round-off
	}
	// The powers of a far from normal F lose digits, which refinement recovers.
	const maxRefinements = 5
	for i := range maxRefinements {
		residual := cm.Clone().AddTMul(1, fm, dense.Product(x, fm)).Symmetrize()
		scale := residual.Norm() + cm.Norm()
		residual.Add(-1, x)
		if i > 0 && residual.Norm() <= maxResidual*scale && x.Finite() {
			return x.Sym(), nil
		}
		x.Add(1, loop.Solve(residual))
	}
	return nil, fmt.Errorf("%w to within double precision: the Lyapunov equation is too ill-conditioned", ErrUnstable)
}

func slowestMode(f *dense.Matrix) error {
	modes := f.Eigenvalues()
	if modes == nil {
		return ErrUnstable
	}
	slowest := slices.MaxFunc(modes, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) })
	return &ModeError{Mode: slowest, Err: ErrUnstable}
}
