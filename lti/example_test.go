package lti_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

func Example() {
	// A mass pushed by a force, sampled at 10 Hz.
	plant, err := lti.NewContinuous(mat.NewDense(2, 2, []float64{0, 1, 0, 0}), mat.NewDense(2, 1, []float64{0, 1}), 0.1)
	if err != nil {
		log.Fatal(err)
	}
	policy, err := lti.NewPolicy(mat.NewDense(1, 2, []float64{-1, -2}), nil)
	if err != nil {
		log.Fatal(err)
	}
	eye := mat.NewDiagDense(2, []float64{1, 1})
	cost, err := plant.Cost(context.Background(), policy, riccati.Cost{Q: eye, R: mat.NewDiagDense(1, []float64{1})}, eye)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("average cost %.0f\n", cost)
	// Output: average cost 36
}
