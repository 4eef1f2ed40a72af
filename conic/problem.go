// Package conic is the vocabulary that lqrfit's solvers share. A problem is
//
//	minimise    ½xᵀPx + cᵀx + offset
//	subject to  Ax + s = b,  s ∈ K,
//
// where K is a product of cones. At a solution the dual variable y lies in the
// dual cone, Px + c + Aᵀy = 0 and sᵀy = 0.
//
// A symmetric matrix in a semidefinite cone is packed as its lower triangle,
// column by column, with entries off the diagonal multiplied by √2. The inner
// product of two packed vectors is then that of their matrices.
package conic

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// InputError reports a problem or setting that cannot be used. Its string
// fields Field and Reason name the field and the fault.
type InputError = valid.Error

// Problem is a convex quadratic cone program. Solvers neither change nor keep it.
type Problem struct {
	P      *Matrix   // the upper triangle of a positive semidefinite matrix; nil means zero
	C      []float64 // one entry a variable
	Offset float64   // a constant in the objective, which relative tolerances count
	A      *Matrix   // len(B)×len(C)
	B      []float64 // one entry a row of the cones
	Cones  Cones
}

// Cones lists the cones of K, in the order of the rows of A.
type Cones struct {
	Zero        int   // rows with s = 0
	NonNegative int   // rows with s ≥ 0
	SecondOrder []int // the length of each cone s[0] ≥ |s[1:]|
	PSD         []int // the order n of each semidefinite cone, which has n(n+1)/2 rows
}

// maxSize keeps every index, and the square of every order, in a C int.
const maxSize, maxOrder = math.MaxInt32, 30_000

// Validate returns an [*InputError] if p is malformed, or holds a number that
// is NaN or beyond 1e50. It does not test that P is semidefinite.
func (p *Problem) Validate() error {
	if p == nil {
		return valid.Errorf("the problem", "is missing")
	}
	n, m := len(p.C), len(p.B)
	if n == 0 || m == 0 {
		return valid.Errorf("the problem", "has %d variables and %d constraints, but needs at least one of each", n, m)
	}
	err := cmp.Or(
		valid.Vector("C", p.C, n), valid.Vector("B", p.B, m), valid.Vector("Offset", []float64{p.Offset}, 1),
		p.A.validate("A", m, n, false), p.Cones.validate(m),
	)
	if err == nil && p.P != nil {
		err = p.P.validate("P", n, n, true)
	}
	return err
}

func (c Cones) validate(want int) error {
	if min(c.Zero, c.NonNegative) < 0 || max(c.Zero, c.NonNegative) > maxSize {
		return valid.Errorf("Cones", "has %d zero and %d non-negative rows", c.Zero, c.NonNegative)
	}
	rows := c.Zero + c.NonNegative
	for _, n := range c.SecondOrder {
		if n < 1 || n > maxSize {
			return valid.Errorf("Cones", "has a second-order cone of length %d", n)
		}
		rows += n
	}
	for _, n := range c.PSD {
		if n < 1 || n > maxOrder {
			return valid.Errorf("Cones", "has a semidefinite cone of order %d", n)
		}
		rows += PackedLen(n)
	}
	if rows != want {
		return valid.Errorf("Cones", "has %d rows, but B has %d", rows, want)
	}
	return nil
}

// PackedLen returns the length of a packed symmetric matrix of order n.
func PackedLen(n int) int { return n * (n + 1) / 2 }

// Pack returns the packed form of a.
func Pack(a mat.Symmetric) []float64 {
	if valid.Absent(a) {
		return nil
	}
	packed := make([]float64, PackedLen(a.SymmetricDim()))
	if len(packed) > 0 {
		dense.From(a).Pack(packed)
	}
	return packed
}

// Unpack returns the matrix whose packed form is given.
func Unpack(packed []float64) (*mat.SymDense, error) {
	n := int(math.Sqrt(float64(2 * len(packed))))
	if n == 0 || PackedLen(n) != len(packed) {
		return nil, valid.Errorf("the packed matrix", "has %d entries, which is not n(n+1)/2 for any n", len(packed))
	}
	return dense.New(n, n).Unpack(packed).Sym(), nil
}
