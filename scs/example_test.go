//go:build scs && cgo

package scs_test

import (
	"context"
	"fmt"
	"log"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/scs"
)

// Project two points onto the half-plane x + y ≤ 1, with one factorisation.
func ExampleWorkspace() {
	identity := &conic.Matrix{Rows: 2, Cols: 2, ColStart: []int{0, 1, 2}, RowIndex: []int{0, 1}, Values: []float64{1, 1}}
	sum := &conic.Matrix{Rows: 1, Cols: 2, ColStart: []int{0, 1, 2}, RowIndex: []int{0, 0}, Values: []float64{1, 1}}
	problem := &conic.Problem{P: identity, C: []float64{0, 0}, A: sum, B: []float64{1}, Cones: conic.Cones{NonNegative: 1}}

	ctx := context.Background()
	w, err := scs.New(ctx, problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	var s *conic.Solution
	for _, point := range [][]float64{{1, 1}, {3, 1}} {
		if err = w.Update(nil, []float64{-point[0], -point[1]}); err != nil {
			log.Fatal(err)
		}
		if s, err = w.Solve(ctx, s); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%v: %.3f\n", s.Status, s.X)
	}
	w.Close()
	// Output:
	// solved: [0.500 0.500]
	// solved: [1.500 -0.500]
}
