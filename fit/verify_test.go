package fit_test

import (
	"math"
	"math/big"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

// verifyAtAnyScale checks a result's certificate and stability without trusting
// any figure in it. Unlike verifyStage it solves no equation and takes no norm,
// in which a large entry would hide the error in a small one.
func verifyAtAnyScale(t testing.TB, plant *lti.Plant, r *fit.Result) {
	t.Helper()
	stages, next := r.Stages, r.Terminal
	if plant.Horizon() == 0 {
		stages, next = []fit.Certificate{r.Certificate}, r.P
	} else if len(stages) != plant.Horizon() || !definite(next) {
		t.Fatalf("%d stages, and the terminal cost %v", len(stages), next)
	}
	for step := len(stages) - 1; step >= 0; step-- {
		a, b := plant.At(step)
		k, c := r.Policy.At(step).Gain(), stages[step]
		if !definite(jointCost(c)) {
			t.Errorf("step %d: the cost is not positive definite", step)
		}
		if !definite(c.P) {
			t.Errorf("step %d: P is not positive definite", step)
		}
		if value, gain := kalmanErrors(a, b, k, c, next); !(value <= 1e-6 && gain <= 1e-6) {
			t.Errorf("step %d: the error is %g in P's equation, and %g in K's", step, value, gain)
		}
		if radius := spectralRadius(exactLoop(a, b, k)); plant.Horizon() == 0 && !(radius < 1) {
			t.Errorf("the spectral radius is %v, but was reported as %v", radius, r.SpectralRadius)
		}
		next = c.P
	}
}

// exactLoop returns A + BK rounded only once, since a large A must cancel.
func exactLoop(a, b, k *mat.Dense) *mat.Dense {
	exact := func(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }
	var f mat.Dense
	f.Apply(func(i, j int, v float64) float64 {
		sum := exact(v)
		for l, entry := range b.RawRowView(i) {
			sum.Add(sum, new(big.Rat).Mul(exact(entry), exact(k.At(l, j))))
		}
		v, _ = sum.Float64()
		return v
	}, a)
	return &f
}

// jointCost returns [Q S; Sᵀ R].
func jointCost(c fit.Certificate) *mat.Dense {
	s := c.S
	if s == nil {
		s = mat.NewDense(c.Q.SymmetricDim(), c.R.SymmetricDim(), nil)
	}
	var top, bottom, joint mat.Dense
	top.Augment(c.Q, s)
	bottom.Augment(s.T(), c.R)
	joint.Stack(&top, &bottom)
	return &joint
}

// definite reports whether m, scaled to a unit diagonal, is positive definite to round-off.
func definite(m mat.Matrix) bool {
	n, _ := m.Dims()
	unit := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			unit.SetSym(i, j, m.At(i, j)/math.Sqrt(m.At(i, i))/math.Sqrt(m.At(j, j)))
		}
		unit.SetSym(i, i, unit.At(i, i)+1e-14)
	}
	return !math.IsNaN(mat.Sum(unit)) && new(mat.Cholesky).Factorize(unit)
}

func absolute(m mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Apply(func(_, _ int, v float64) float64 { return math.Abs(v) }, m)
	return &out
}

// kalmanErrors returns the largest errors in the two equations of a certificate,
// in units that give P and R + BᵀP⁺B a unit diagonal. It forgives what rounding
// K and P⁺ to double precision could explain.
func kalmanErrors(a, b, k *mat.Dense, c fit.Certificate, next mat.Matrix) (value, gain float64) {
	const roundOff = 1e-14
	n, m := b.Dims()
	// With J the joint cost, the equations are XᵀJX + FᵀP⁺F = P and UᵀJX + BᵀP⁺F = 0.
	var x, u mat.Dense
	x.Stack(identity(n, 1), k)
	u.Stack(mat.NewDense(n, m, nil), identity(m, 1))
	joint, f := jointCost(c), exactLoop(a, b, k)
	fSize := Sum(absolute(a), Product(absolute(b), absolute(k)))
	worst := func(left, through *mat.Dense, want, diagonal mat.Matrix) (e float64) {
		got := Sum(Product(left.T(), joint, &x), Product(through.T(), next, f))
		size := Sum(Product(absolute(left).T(), absolute(joint), absolute(&x)), Product(absolute(through).T(), absolute(next), fSize))
		for i, row := range rowsOf(got) {
			for j, v := range row {
				excess := math.Abs(v-want.At(i, j)) - roundOff*size.At(i, j)
				e = max(e, excess/math.Sqrt(math.Abs(diagonal.At(i, i)))/math.Sqrt(c.P.At(j, j)))
			}
		}
		return e
	}
	return worst(&x, f, c.P, c.P), worst(&u, b, mat.NewDense(m, n, nil), Sum(c.R, Product(b.T(), next, b)))
}
