package riccati_test

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/riccati"
)

func ExampleSolve() {
	// A double integrator, with a cost on its position alone.
	a := mat.NewDense(2, 2, []float64{1, 1, 0, 1})
	b := mat.NewDense(2, 1, []float64{0.5, 1})
	cost := riccati.Cost{Q: mat.NewDiagDense(2, []float64{1, 0}), R: mat.NewDiagDense(1, []float64{1})}

	s, err := riccati.Solve(context.Background(), a, b, cost)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("u = %.3f x, spectral radius %.3f\n", mat.Formatted(s.K), s.SpectralRadius)
	// Output: u = [-0.500  -1.000] x, spectral radius 0.500
}

func ExampleStabilizable() {
	a := mat.NewDiagDense(2, []float64{0.5, 1.2})
	b := mat.NewDense(2, 1, []float64{1, 0})
	fmt.Println(riccati.Stabilizable(context.Background(), a, b))
	// Output: the plant cannot be stabilised: the mode at 1.2 cannot be reached from the inputs
}
