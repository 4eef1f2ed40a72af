package descent

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// demandedPlant is in the typical scaling. The logarithm of each pole's modulus is
// to be at most limit, and the aim is slack less.
type demandedPlant struct {
	a, b         *dense.Matrix
	limit, slack float64
}

// violations returns that of all the poles under k together, and the worst of any one.
//
// Where poles meet, each moves as a root of the gain, and a descent on their separate
// violations sticks there. Critical damping is often just where a demand leads. But
// the sum of their logarithms is that of a determinant, and stays smooth. Only the
// corner where a pole leaves the sum is rounded, over the given width. Each pole in
// that corner adds a residual of zero, which carries its curvature.
func (p demandedPlant) violations(k *dense.Matrix, width float64) (found []violation, worst float64) {
	if math.IsInf(p.limit, 1) {
		return nil, 0
	}
	var eigen mat.Eigen
	if f := p.a.Clone().AddMul(1, p.b, k); !f.Finite() || !eigen.Factorize(f.Dense(), mat.EigenBoth) {
		return nil, math.Inf(1)
	}
	var left, right mat.CDense
	eigen.LeftVectorsTo(&left)
	eigen.VectorsTo(&right)
	sum := violation{gradient: dense.New(k.Rows, k.Cols)}
	for at, pole := range eigen.Values(nil) {
		value := (math.Log(cmplx.Abs(pole))-p.limit)/p.slack + 1
		if !(value > 0) {
			continue
		}
		gradient, slope := p.gradient(&left, &right, at, pole), min(1, value/width)
		worst, sum.value = max(worst, value), sum.value+slope*(value-slope*width/2)
		sum.gradient.Add(slope, gradient)
		if slope < 1 {
			found = append(found, violation{0, gradient})
		}
	}
	for _, corner := range found {
		corner.gradient.Scale(math.Sqrt(sum.value / width))
	}
	return append(found, sum), worst
}

// gradient returns that of a pole's violation, from dλ = wᴴ·B·dK·v / wᴴv.
func (p demandedPlant) gradient(left, right *mat.CDense, at int, pole complex128) *dense.Matrix {
	n, m := p.b.Rows, p.b.Cols
	var overlap complex128
	pushed := make([]complex128, m)
	for i := range n {
		w := cmplx.Conj(left.At(i, at))
		overlap += w * right.At(i, at)
		for j, b := range p.b.Row(i) {
			pushed[j] += w * complex(b, 0)
		}
	}
	gradient := dense.New(m, n)
	for i := 0; overlap != 0 && i < m*n; i++ {
		gradient.Data[i] = real(pushed[i/n]*right.At(i%n, at)/(overlap*pole)) / p.slack
	}
	return gradient
}
