//go:build csdp && cgo

package csdp_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/csdp"
)

// The largest eigenvalue of M is the least t for which tI - M is semidefinite.
func ExampleSolve() {
	minusM := mat.NewSymDense(2, []float64{-2, -1, -1, -2})
	// The slack is b - A·t, and rows 0 and 2 are the packed diagonal.
	a, err := conic.NewMatrix(3, 1, []conic.Entry{{Row: 0, Value: -1}, {Row: 2, Value: -1}})
	if err != nil {
		log.Fatal(err)
	}
	problem := &conic.Problem{C: []float64{1}, A: a, B: conic.Pack(minusM), Cones: conic.Cones{PSD: []int{2}}}

	s, err := csdp.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: t = %.4f\n", s.Status, s.X[0])
	// Output: solved: t = 3.0000
}
