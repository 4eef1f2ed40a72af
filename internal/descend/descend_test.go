package descend

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// rosenbrock has its minimum at all ones, and is here undefined below -1.3.
func rosenbrock(grad, x []float64) (sum float64) {
	if slices.Min(x) < -1.3 {
		return math.Inf(1)
	}
	for i := 0; i < len(x); i += 2 {
		valley := x[i+1] - x[i]*x[i]
		sum += 100*valley*valley + (1-x[i])*(1-x[i])
		grad[i], grad[i+1] = -400*x[i]*valley-2*(1-x[i]), 200*valley
	}
	return sum
}

func TestMinimize(t *testing.T) {
	for _, n := range []int{4, 2 * maxFull} {
		x := slices.Repeat([]float64{-1.2, 0, -0.5, 1.5}, n/4)
		if _, converged := Minimize(t.Context(), rosenbrock, slices.Clone(x), Stop{Iterations: 4}); converged {
			t.Errorf("n=%d: a limit passed for convergence", n)
		}
		_, converged := Minimize(t.Context(), rosenbrock, x, Stop{Iterations: 500, Absolute: 1e-16})
		if !converged || !floats.EqualApprox(x, slices.Repeat([]float64{1}, n), 1e-6) {
			t.Errorf("n=%d: stopped at %v, converged = %t", n, x[:4], converged)
		}
	}
}
