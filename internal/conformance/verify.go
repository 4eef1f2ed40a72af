// Package conformance is the test suite that every solver must pass. It judges
// a solution by the optimality conditions, computed afresh with gonum.
package conformance

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/sparse"
	"github.com/lqrfit/lqrfit/internal/testkit"
)

// Verify fails the test unless s has the wanted status and proves it, to the
// relative tolerance tol.
func Verify(t testing.TB, p *conic.Problem, s *conic.Solution, want conic.Status, tol float64) {
	t.Helper()
	if s.Status != want {
		t.Fatalf("status %v (code %d) after %d iterations, want %v", s.Status, s.Code, s.Iterations, want)
	}
	small := func(name string, value, scale float64) {
		t.Helper()
		if !(math.Abs(value) <= tol*(1+scale)) {
			t.Errorf("%v, but %s is %g at a scale of %g", want, name, value, scale)
		}
	}
	n, m := len(p.C), len(p.B)
	ax, aty, px := make([]float64, m), make([]float64, n), make([]float64, n)
	for e := range sparse.Entries(p.A) {
		ax[e.Row] += e.Value * s.X[e.Col]
		aty[e.Col] += e.Value * s.Y[e.Row]
	}
	for e := range sparse.Entries(p.P) {
		px[e.Row] += e.Value * s.X[e.Col]
		if e.Row != e.Col {
			px[e.Col] += e.Value * s.X[e.Row]
		}
	}
	norm := func(x []float64) float64 { return floats.Norm(x, 2) }
	switch want {
	case conic.Infeasible:
		small("bᵀy + 1", floats.Dot(p.B, s.Y)+1, 0)
		small("Aᵀy", norm(aty), 0)
		small("the distance of y from its cone", violation(p.Cones, s.Y), norm(s.Y))
	case conic.Unbounded:
		floats.Scale(-1, ax)
		small("cᵀx + 1", floats.Dot(p.C, s.X)+1, 0)
		small("Px", norm(px), 0)
		small("the distance of -Ax from its cone", violation(p.Cones, ax)+norm(ax[:p.Cones.Zero]), norm(ax))
	default:
		half := floats.Dot(s.X, px) / 2
		primal, dual := half+floats.Dot(p.C, s.X)+p.Offset, -half-floats.Dot(p.B, s.Y)+p.Offset
		small("the error in Objective", s.Objective-primal, math.Abs(primal))
		small("the error in DualObjective", s.DualObjective-dual, math.Abs(dual))
		small("the duality gap", primal-dual, math.Abs(primal))
		floats.Add(ax, s.S)
		small("Ax + s - b", floats.Distance(ax, p.B, 2), norm(p.B)+norm(s.S))
		floats.Add(aty, px)
		floats.Add(aty, p.C)
		small("Px + c + Aᵀy", norm(aty), norm(p.C)+norm(px))
		small("the distance of s from its cone", violation(p.Cones, s.S)+norm(s.S[:p.Cones.Zero]), norm(s.S))
		small("the distance of y from its cone", violation(p.Cones, s.Y), norm(s.Y))
	}
}

// violation measures how far v lies outside the self-dual cones.
func violation(cones conic.Cones, v []float64) (worst float64) {
	v = v[cones.Zero:]
	for _, x := range v[:cones.NonNegative] {
		worst = max(worst, -x)
	}
	v = v[cones.NonNegative:]
	for _, n := range cones.SecondOrder {
		worst, v = max(worst, floats.Norm(v[1:n], 2)-v[0]), v[n:]
	}
	for _, n := range cones.PSD {
		// gonum's eigenvalues panic on a matrix of extreme size.
		block := slices.Clone(v[:conic.PackedLen(n)])
		_, exponent := math.Frexp(floats.Norm(block, math.Inf(1)))
		for i, x := range block {
			block[i] = math.Ldexp(x, -exponent)
		}
		var eigen mat.EigenSym
		if floats.HasNaN(v) || !eigen.Factorize(testkit.Must(conic.Unpack(block)), false) {
			return math.Inf(1)
		}
		worst, v = max(worst, -math.Ldexp(eigen.Values(nil)[0], exponent)), v[len(block):]
	}
	return worst
}
