package fit_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"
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

// deadZone is a loss that ignores errors smaller than its width.
type deadZone struct{ width float64 }

func (d deadZone) Eval(r float64) (value, slope float64) {
	if math.Abs(r) <= d.width {
		return 0, 0
	}
	return math.Abs(r) - d.width, math.Copysign(1, r)
}

func ExampleLoss() {
	problem := cart()
	problem.Loss = deadZone{width: 0.1}
	result, err := fit.Kalman(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("stable:", result.Stable)
	// Output: stable: true
}

// fewSensors sums the norms of the columns of K, which drives whole columns to
// zero: the policy then needs no sensor for those states.
type fewSensors struct{ weight float64 }

func (f fewSensors) Value(k mat.Matrix) (sum float64) {
	_, n := k.Dims()
	for j := range n {
		sum += f.weight * floats.Norm(mat.Col(nil, j, k), 2)
	}
	return sum
}

func (f fewSensors) Prox(k *mat.Dense, step float64) {
	_, n := k.Dims()
	for j := range n {
		column := mat.Col(nil, j, k)
		floats.Scale(max(0, 1-step*f.weight/floats.Norm(column, 2)), column)
		k.SetCol(j, column)
	}
}

func ExampleRegularizer() {
	problem := cart()
	problem.Regularizer = fewSensors{weight: 0.2}
	result, err := fit.Plain(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	k := result.Policy.Gain()
	fmt.Printf("position %.2f, speed %.2f\n", k.At(0, 0), math.Abs(k.At(0, 1)))
	// Output: position -0.83, speed 0.00
}

func ExampleCheck() {
	plant, err := lti.New(mat.NewDense(1, 1, []float64{2}), mat.NewDense(1, 1, []float64{1}))
	if err != nil {
		log.Fatal(err)
	}
	for _, k := range []float64{-1.7, -1.2} {
		verdict, err := fit.Check(context.Background(), plant, mat.NewDense(1, 1, []float64{k}), nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("K = %v: stable %t, optimal %t\n", k, verdict.Stable, verdict.Optimal)
	}
	// Output:
	// K = -1.7: stable true, optimal true
	// K = -1.2: stable true, optimal false
}

func ExampleBayes() {
	result, err := fit.Bayes(context.Background(), cart(), nil)
	if err != nil {
		log.Fatal(err)
	}
	bars := result.Uncertainty
	fmt.Println("stable:", result.Stable)
	fmt.Println("gain on position known to 10%:", bars.High.At(0, 0)-bars.Low.At(0, 0) < 0.2*math.Abs(result.Policy.Gain().At(0, 0)))
	fmt.Println("more demonstrations could save over 1%:", bars.ExcessCost > 0.01)
	// Output:
	// stable: true
	// gain on position known to 10%: false
	// more demonstrations could save over 1%: true
}

// A service adds demonstrations as they arrive, and refits from its last result.
func ExampleSummary() {
	plant := cart().Plant
	summary, err := fit.NewSummary(plant)
	if err != nil {
		log.Fatal(err)
	}
	var result *fit.Result
	for i := range 100 {
		x := []float64{math.Sin(float64(i)), math.Cos(float64(2 * i))}
		if err := summary.Add(x, []float64{-x[0] - 2*x[1]}); err != nil {
			log.Fatal(err)
		}
		result, err = fit.Kalman(context.Background(), fit.Problem{Plant: plant, Summary: summary}, &fit.Settings{Warm: result})
		if err != nil {
			log.Fatal(err)
		}
	}
	fmt.Printf("K = %.2f\n", mat.Formatted(result.Policy.Gain()))
	// Output: K = [-1.00  -2.00]
}
