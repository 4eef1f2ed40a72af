package conformance

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/testkit"
)

// Sparse returns the nonzero entries of a.
func Sparse(a mat.Matrix) *conic.Matrix { return sparseFrom(a, false) }

func sparseFrom(a mat.Matrix, upper bool) *conic.Matrix {
	var entries []conic.Entry
	rows, cols := a.Dims()
	for i := range rows {
		for j := range cols {
			if a.At(i, j) != 0 && (!upper || i <= j) {
				entries = append(entries, conic.Entry{Row: i, Col: j, Value: a.At(i, j)})
			}
		}
	}
	return testkit.Must(conic.NewMatrix(rows, cols, entries))
}

// Planted returns a random problem built around a known solution, and its
// optimal value. P has the given rank.
func Planted(rng *rand.Rand, n, rank int, cones conic.Cones) (*conic.Problem, float64) {
	s, y := make([]float64, cones.Zero), testkit.Gaussian(rng, 1, cones.Zero+1, 1).RawRowView(0)[1:]
	for range cones.NonNegative {
		active := float64(rng.IntN(2))
		s, y = append(s, (1-active)*(1+rng.Float64())), append(y, active*(1+rng.Float64()))
	}
	for _, length := range cones.SecondOrder {
		v := testkit.Gaussian(rng, 1, length, 1).RawRowView(0)
		v[0] = floats.Norm(v[1:], 2)
		s = append(s, v...)
		floats.Scale(-1, v[1:])
		y = append(y, v...)
	}
	for _, order := range cones.PSD {
		// The positive and negative parts of one matrix are complementary.
		both := dense.From(testkit.Gaussian(rng, order, order, 1)).Symmetrize()
		s = append(s, conic.Pack(both.Clone().RaiseEigenvalues(0).Sym())...)
		y = append(y, conic.Pack(both.Scale(-1).RaiseEigenvalues(0).Sym())...)
	}
	a, x := testkit.Gaussian(rng, len(s), n, 1), testkit.Gaussian(rng, n, 1, 1)
	p := &conic.Problem{A: Sparse(a), Cones: cones, Offset: 3}
	p.B = testkit.Sum(testkit.Product(a, x), mat.NewVecDense(len(s), s)).RawMatrix().Data
	px := mat.NewDense(n, 1, nil)
	if rank > 0 {
		g := testkit.Gaussian(rng, rank, n, 1)
		p.P, px = sparseFrom(testkit.Product(g.T(), g), true), testkit.Product(g.T(), g, x)
	}
	p.C = testkit.Sum(px, testkit.Product(a.T(), mat.NewVecDense(len(y), y))).RawMatrix().Data
	floats.Scale(-1, p.C)
	return p, floats.Dot(x.RawMatrix().Data, px.RawMatrix().Data)/2 + floats.Dot(p.C, x.RawMatrix().Data) + p.Offset
}

// nearestSemidefinite is the projection of [1 2; 2 1] onto the cone. Dropping
// its eigenvalue -1 leaves half a squared distance of 0.5.
func nearestSemidefinite() *conic.Problem {
	c := conic.Pack(mat.NewSymDense(2, []float64{-1, -2, -2, -1}))
	return &conic.Problem{
		P: Sparse(testkit.Diagonal(1, 1, 1)), C: c, Offset: 5,
		A: Sparse(testkit.Diagonal(-1, -1, -1)), B: make([]float64, 3), Cones: conic.Cones{PSD: []int{2}},
	}
}

// chain minimises Σ(x[i] - x[i+1])²/2 with x[0] ≥ 1 and x[n-1] ≤ 0, whose
// value is 1/(2(n-1)). Its matrices are banded.
func chain(n int) *conic.Problem {
	difference, a := mat.NewDense(n-1, n, nil), mat.NewDense(2, n, nil)
	for i := range n - 1 {
		difference.Set(i, i, 1)
		difference.Set(i, i+1, -1)
	}
	a.Set(0, 0, -1)
	a.Set(1, n-1, 1)
	return &conic.Problem{
		P: sparseFrom(testkit.Product(difference.T(), difference), true), C: make([]float64, n),
		A: Sparse(a), B: []float64{-1, 0}, Cones: conic.Cones{NonNegative: 2},
	}
}

func linear(c []float64, a testkit.Rows, b []float64, cones conic.Cones) *conic.Problem {
	return &conic.Problem{C: c, A: Sparse(a.Dense()), B: b, Cones: cones}
}
