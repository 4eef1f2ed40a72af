package testkit

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// Rand returns a generator with a fixed seed.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// Gaussian returns a matrix of independent normal entries.
func Gaussian(rng *rand.Rand, rows, cols int, deviation float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return deviation * rng.NormFloat64() }, m)
	return m
}

// Definite returns a random positive definite matrix with mean I.
func Definite(rng *rand.Rand, n int) *mat.SymDense {
	var s mat.SymDense
	s.SymOuterK(1/float64(n+2), Gaussian(rng, n, n+2, 1))
	return &s
}

// Diagonal returns the matrix with d on its diagonal.
func Diagonal(d ...float64) *mat.Dense { return mat.DenseCopyOf(mat.NewDiagDense(len(d), d)) }

// Product returns the product of the factors.
func Product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

// Sum returns the sum of the terms.
func Sum(terms ...mat.Matrix) *mat.Dense {
	sum := mat.DenseCopyOf(terms[0])
	for _, term := range terms[1:] {
		sum.Add(sum, term)
	}
	return sum
}

// RelativeError returns |got - want| / |want| in the Frobenius norm.
func RelativeError(got, want mat.Matrix) float64 {
	var diff mat.Dense
	diff.Sub(got, want)
	return mat.Norm(&diff, 2) / max(mat.Norm(want, 2), 1e-300)
}

// Must returns v, and panics if err is not nil.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
