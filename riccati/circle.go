package riccati

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// modeOnCircle returns a *ModeError that wraps fault if a has a mode on the unit
// circle that out, which may be nil, does not see. Both have the round-off of a
// matrix of norm size.
//
// No distance from the circle can decide that: rounding moves a simple eigenvalue
// by 1e-16, but a triple one by 1e-5. So Hautus's test is made on the circle itself.
func modeOnCircle(ctx context.Context, a, out *dense.Matrix, size float64, fault error) error {
	const (
		band     = 1e-3  // rounding splits a fivefold eigenvalue by less
		roundOff = 1e-12 // that of a change of basis, with room to spare
	)
	tried := map[complex128]bool{}
	for _, mode := range a.Eigenvalues() {
		radius := cmplx.Abs(mode)
		z := complex(real(mode)/radius, imag(mode)/radius)
		if math.Abs(radius-1) > band || imag(z) < 0 || tried[z] {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		tried[z] = true
		if count := nullity(a, out, z, roundOff*size); count > 0 {
			return &ModeError{Mode: z, Err: fault, count: count}
		}
	}
	return nil
}

// nullity returns how many singular values of [a - zI; out] are within tolerance of zero.
func nullity(a, out *dense.Matrix, z complex128, tolerance float64) (count int) {
	n, pencil, copies := a.Rows, a.Clone().AddDiagonal(-real(z)), 1
	if out != nil {
		pencil = dense.New(n+out.Rows, n).SetBlock(0, 0, pencil).SetBlock(n, 0, out)
	}
	if imag(z) != 0 {
		// The real form [X Y; -Y X] of X - iY has each singular value twice.
		rows, y := pencil.Rows, dense.Identity(n).Scale(imag(z))
		pencil, copies = dense.New(2*rows, 2*n).SetBlock(0, 0, pencil).SetBlock(rows, n, pencil), 2
		pencil.SetBlock(0, n, y).SetBlock(rows, 0, y.Scale(-1))
	}
	var svd mat.SVD
	if !pencil.Finite() || !svd.Factorize(pencil.Dense(), mat.SVDNone) {
		return 0
	}
	for _, v := range svd.Values(nil) {
		if v <= tolerance {
			count++
		}
	}
	return count / copies
}
