package fit_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/signals"
)

func ExampleInferExpert() {
	ctx, problem := context.Background(), cart()
	expert, err := lti.NewPolicy(mat.NewDense(1, 2, []float64{-1, -2}), nil)
	if err != nil {
		log.Fatal(err)
	}
	problem.States, problem.Inputs, err = problem.Plant.Simulate(ctx, expert, lti.Simulation{
		Steps: 2000, W: mat.NewDiagDense(2, []float64{0.01, 0.01}), InputNoise: mat.NewDiagDense(1, []float64{0.01}),
		Delay: 2, InputLower: []float64{-1}, InputUpper: []float64{1},
	})
	if err != nil {
		log.Fatal(err)
	}

	found, err := fit.InferExpert(ctx, problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	problem.Expert = found.Expert
	result, err := fit.Kalman(ctx, problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d steps late, saturated at %v, K = %.1f\n", found.Expert.Delay, found.Expert.Upper, mat.Formatted(result.Policy.Gain()))
	// Output: 2 steps late, saturated at [1], K = [-1.0  -2.0]
}

func ExampleInferTimeConstants() {
	// The log has a position and a force. The controller took the speed through a filter of 0.3 s.
	const dt = 0.1
	var rows [][]float64
	var position, speed float64
	for k := range 200 {
		next := math.Sin(0.002 * float64(k*k))
		position, speed = next, (0.3*speed+next-position)/(0.3+dt)
		rows = append(rows, []float64{position, -position - 2*speed})
	}

	open := signals.Description{Signals: []signals.Signal{{Name: "speed", Expr: "rate(position)"}}, Dt: dt}
	problem := func(steps []float64) (fit.Problem, error) {
		p := cart()
		description, err := open.WithTimeConstants(map[string]float64{"rate(position)": steps[0] * dt})
		if err != nil {
			return p, err
		}
		program, err := signals.Compile(description, []string{"position", "force"}, []string{"position", "speed", "force"})
		if err != nil {
			return p, err
		}
		var kept []float64
		for _, row := range rows {
			out := make([]float64, 3)
			if verdict, _ := program.Next(out, row); verdict == signals.Kept {
				kept = append(kept, out...)
			}
		}
		table := mat.NewDense(len(kept)/3, 3, kept)
		p.States, p.Inputs = table.Slice(0, len(kept)/3, 0, 2), table.Slice(0, len(kept)/3, 2, 3)
		return p, nil
	}
	steps, err := fit.InferTimeConstants(context.Background(), 1, problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f s\n", steps[0]*dt)
	// Output: 0.30 s
}
