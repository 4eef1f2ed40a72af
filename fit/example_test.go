package fit_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lti"
)

// cart is a position and a speed, driven by a force, with three noisy
// demonstrations.
func cart() fit.Problem {
	plant, err := lti.New(mat.NewDense(2, 2, []float64{1, 0.1, 0, 1}), mat.NewDense(2, 1, []float64{0.005, 0.1}))
	if err != nil {
		log.Fatal(err)
	}
	return fit.Problem{
		Plant:  plant,
		States: mat.NewDense(3, 2, []float64{1, 0, 0.9, -0.2, 0.8, -0.3}),
		Inputs: mat.NewDense(3, 1, []float64{-0.6, -1.1, -0.7}),
	}
}

func Example() {
	ctx, problem := context.Background(), cart()
	regression, err := fit.Plain(ctx, problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	result, err := fit.Kalman(ctx, problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("regression stable:", regression.Stable)
	fmt.Println("Kalman stable:", result.Stable)

	u := make([]float64, 1)
	if err := result.Policy.Apply(u, []float64{1, 0}); err != nil {
		log.Fatal(err)
	}
	fmt.Println("pushes back:", u[0] < 0)
	// Output:
	// regression stable: false
	// Kalman stable: true
	// pushes back: true
}
