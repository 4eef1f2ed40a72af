// Command lanechange learns a lane change from three noisy demonstrations of it.
//
// The car speeds up during the manoeuvre, so its dynamics vary with time. The
// policy has a gain and an offset for each step, and one cost ties the gains
// together: three rows a step could not determine them alone.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

const (
	steps     = 50
	dt        = 0.1 // s
	laneWidth = 3.5 // m
	wheelbase = 2.8 // m
	drives    = 3
)

var disturbance = mat.NewDiagDense(3, []float64{1e-3, 1e-5, 1e-6})

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	a, b := car()
	plant, err := lti.NewFinite(a, b)
	if err != nil {
		return err
	}
	expert, err := driver(ctx, a, b)
	if err != nil {
		return err
	}
	problem := fit.Problem{Plant: plant, Affine: true}
	var states, inputs []float64
	for seed := range uint64(drives) {
		x, u, err := plant.Simulate(ctx, expert, lti.Simulation{W: disturbance, InputNoise: mat.NewDiagDense(1, []float64{1e-4}), Seed: seed})
		if err != nil {
			return err
		}
		states, inputs = append(states, x.RawMatrix().Data...), append(inputs, u.RawMatrix().Data...)
		for t := range steps {
			problem.Steps = append(problem.Steps, t)
		}
	}
	problem.States, problem.Inputs = mat.NewDense(drives*steps, 3, states), mat.NewDense(drives*steps, 1, inputs)

	alone, err := fit.Plain(ctx, problem, nil)
	if err != nil {
		return err
	}
	shared, err := fit.Kalman(ctx, problem, nil)
	if err != nil {
		return err
	}
	fmt.Println("Starting half a metre off centre, the car ends within 0.2 m of the new lane's centre:")
	names := []string{"the driver", "each step fitted alone", "one shared cost"}
	for i, policy := range []*lti.Policy{expert, alone.Policy, shared.Policy} {
		x, _, err := plant.Simulate(ctx, policy, lti.Simulation{Initial: []float64{-0.5, 0, 0}})
		if err != nil {
			return err
		}
		fmt.Printf("  %s: %t\n", names[i], math.Abs(x.At(steps-1, 0)-laneWidth) < 0.2)
	}
	return nil
}

// car returns a kinematic bicycle that goes from 15 to 25 m/s. Its states are
// lateral position, heading and steering angle, and its input is steering rate.
func car() (a, b []mat.Matrix) {
	for t := range steps {
		travel := dt * (15 + 10*float64(t)/steps)
		a = append(a, mat.NewDense(3, 3, []float64{1, travel, 0, 0, 1, travel / wheelbase, 0, 0, 1}))
		b = append(b, mat.NewDense(3, 1, []float64{0, 0, dt}))
	}
	return a, b
}

// driver returns the expert: LQR about a position that eases into the next lane
// over the first three seconds.
func driver(ctx context.Context, a, b []mat.Matrix) (*lti.Policy, error) {
	cost := riccati.Cost{Q: mat.NewDiagDense(3, []float64{1, 20, 50}), R: mat.NewDiagDense(1, []float64{100})}
	solutions, err := riccati.SolveFinite(ctx, a, b, []riccati.Cost{cost}, cost.Q)
	if err != nil {
		return nil, err
	}
	laws := make([]*lti.Policy, steps)
	for t, s := range solutions {
		target := laneWidth * (1 - math.Cos(math.Pi*min(1, float64(t)*dt/3))) / 2
		if laws[t], err = lti.NewPolicy(s.K, []float64{-s.K.At(0, 0) * target}); err != nil {
			return nil, err
		}
	}
	return lti.NewSchedule(laws)
}
