// Package experiment repeats the experiments of Palan et al., arXiv:2001.07572,
// on systems and demonstrations that it generates from their description.
package experiment

import (
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
)

// Experiment is one of the paper's examples. In each the true cost has Q = R = I.
type Experiment struct {
	Name  string
	title string

	system func(*rand.Rand) (a, b, w mat.Matrix)
	noise  float64 // the variance of the expert's error in each input
	flips  float64 // the chance that an input is recorded with the wrong sign
	loss   fit.Loss
	ridge  float64
}

// All returns the experiments, with the settings behind the published figures.
// The paper's text differs in the aircraft's ridge and the outliers' noise.
func All() []Experiment {
	return []Experiment{
		{Name: "small", title: "Small random system", system: randomSystem, noise: 4, loss: fit.Square{}, ridge: 0.01},
		{Name: "aircraft", title: "Boeing 747", system: aircraft, noise: 25, loss: fit.Square{}, ridge: 1},
		{Name: "outliers", title: "Small system with outliers", system: randomSystem, noise: 1, flips: 0.1, loss: fit.Huber{M: 0.5}, ridge: 0.01},
	}
}

// randomSystem has Gaussian entries, with A scaled to a spectral radius of one.
func randomSystem(rng *rand.Rand) (a, b, w mat.Matrix) {
	const n, m = 4, 2
	dynamics := gaussian(rng, n, n)
	var eigen mat.Eigen
	for !eigen.Factorize(dynamics, mat.EigenNone) {
		dynamics = gaussian(rng, n, n)
	}
	radius := 0.0
	for _, value := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(value))
	}
	dynamics.Scale(1/radius, dynamics)
	return dynamics, gaussian(rng, n, m), scaledIdentity(n, 0.25)
}

// aircraft is as printed, but for a fourth digit that makes W a covariance.
func aircraft(*rand.Rand) (a, b, w mat.Matrix) {
	a = mat.NewDense(4, 4, []float64{
		1, 0.039, 0, -0.322,
		-0.065, 0.997, 7.74, 0,
		0.02, -0.101, 0.996, 0,
		0, 0, 1, 1,
	})
	b = mat.NewDense(4, 2, []float64{
		0.0001, 0,
		-0.0018, -0.0004,
		-0.0116, 0.00598,
		0, 0,
	})
	w = mat.NewDense(4, 4, []float64{
		0.1, -0.003, 0.002, 0,
		-0.003, 0.1, -0.01, 0,
		0.002, -0.01, 0.0011, 0,
		0, 0, 0, 0,
	})
	return a, b, w
}

func gaussian(rng *rand.Rand, rows, cols int) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, m)
	return m
}

func scaledIdentity(n int, scale float64) *mat.DiagDense {
	d := mat.NewDiagDense(n, nil)
	for i := range n {
		d.SetDiag(i, scale)
	}
	return d
}
