// Package modeltest supports the tests of fit's internal packages.
package modeltest

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

type square struct{}

func (square) Eval(r float64) (value, slope float64) { return r * r, 2 * r }

// Random returns a model of 4 states and 2 inputs with the square loss, and 8
// random rows a stage. A horizon of 0 is none.
func Random(seed uint64, horizon int, affine bool) *model.Model {
	const n, m, rows = 4, 2, 8
	rng := Rand(seed)
	md := &model.Model{
		N: n, M: m, Width: n, Loss: model.Loss{Function: square{}}, InputWeights: dense.Filled(m, 1), DesignEffects: dense.Filled(m, 1),
		Regularizers: model.Regularizers{Ridge: dense.New(m, n), Centre: dense.New(m, n)}, Bounds: model.Unbounded(m, n),
		Form: model.Form{StageCosts: 1, Blocks: []model.Block{{Order: n}, {Corner: n, Order: m, Definite: true}}},
	}
	if affine {
		md.Width++
	}
	var a, b []mat.Matrix
	for range max(horizon, 1) {
		a, b = append(a, Gaussian(rng, n, n, 0.5)), append(b, Gaussian(rng, n, m, 1))
		moments := model.NewMoments(n, m, 1)
		for range rows {
			moments.Add(Gaussian(rng, 1, n, 1).RawRowView(0), Gaussian(rng, 1, m, 2).RawRowView(0), 1)
		}
		md.Data = append(md.Data, md.Compress(moments))
	}
	md.Plant = Must(lti.New(a[0], b[0]))
	if horizon > 0 {
		md.Plant, md.Form.Blocks = Must(lti.NewFinite(a, b)), append(md.Form.Blocks, model.Block{Matrix: 1, Order: n})
	}
	md.Given = md.NewScaling(dense.Filled(n, 1), dense.Filled(m, 1))
	md.Typical = md.NewScaling(md.TypicalMagnitudes())
	return md
}

// CheckGradient compares the gradient of f with central differences, at a
// random point.
func CheckGradient(t *testing.T, size int, f func(grad, x []float64) float64) {
	t.Helper()
	x, grad, want, unused := make([]float64, size), make([]float64, size), make([]float64, size), make([]float64, size)
	dense.FillNormal(x, Rand(1))
	floats.Scale(0.2, x)
	for i := range x {
		const h = 1e-4
		x[i] += h
		above := f(unused, x)
		x[i] -= 2 * h
		want[i] = (above - f(unused, x)) / (2 * h)
		x[i] += h
	}
	f(grad, x)
	if e := RelativeError(dense.Column(grad).Dense(), dense.Column(want).Dense()); !(e < 1e-4) {
		t.Errorf("the gradient is off by %g", e)
	}
}
