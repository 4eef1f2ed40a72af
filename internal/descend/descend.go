// Package descend minimises a smooth function by quasi-Newton steps.
//
// gonum's optimize has these methods too, but it imports golang.org/x/tools, by
// way of stat/distmv, and every program that imports package fit would then
// depend on that module.
package descend

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Func returns the value at x and writes the gradient. Outside its domain it
// returns +Inf.
type Func func(grad, x []float64) float64

// Stop says when to stop.
type Stop struct {
	Iterations int
	// Descent has converged once three iterations together gain less than
	// Absolute + Relative·|f|.
	Absolute, Relative float64
}

type point struct {
	x, grad []float64
	value   float64
}

// Minimize moves x downhill until it converges, stop's iterations run out or
// ctx ends. It returns the value there. The last call of f need not be at x.
func Minimize(ctx context.Context, f Func, x []float64, stop Stop) (value float64, converged bool) {
	n := len(x)
	at := &point{x: x, grad: make([]float64, n)}
	at.value = f(at.grad, x)
	if !(at.value < math.Inf(1)) {
		return math.Inf(1), false
	}
	search := lineSearch{f: f, direction: make([]float64, n), x: make([]float64, n), grad: make([]float64, n)}
	model, step, change := newInverseHessian(n), make([]float64, n), make([]float64, n)
	recent := slices.Repeat([]float64{math.Inf(1)}, 3)
	for i, fresh := 0, true; i < stop.Iterations && ctx.Err() == nil; i++ {
		if recent[i%3]-at.value <= stop.Absolute+stop.Relative*math.Abs(at.value) {
			return at.value, true
		}
		recent[i%3] = at.value
		model.apply(search.direction, at.grad)
		// The callers' variables are of order one, and so is a sane first trial.
		floats.Scale(-1/max(1, floats.Norm(search.direction, math.Inf(1))), search.direction)
		copy(step, x)
		copy(change, at.grad)
		moved, curved := search.run(ctx, at)
		if !moved && fresh {
			return at.value, ctx.Err() == nil // round-off hides any further descent
		}
		fresh = !curved
		if fresh {
			model = newInverseHessian(n)
		} else {
			model.update(floats.SubTo(step, x, step), floats.SubTo(change, at.grad, change))
		}
	}
	return at.value, false
}

type lineSearch struct {
	f                  Func
	direction, x, grad []float64
}

// run moves at along the direction, by bracketing a step that meets the weak
// Wolfe conditions. It reports whether it moved, and whether it met the
// curvature condition, which a quasi-Newton update needs.
func (s *lineSearch) run(ctx context.Context, at *point) (moved, curved bool) {
	// The usual constants for quasi-Newton steps: Nocedal and Wright, section 3.1.
	const maxTrials, decrease, curvature = 25, 1e-4, 0.9
	start, slope := at.value, floats.Dot(at.grad, s.direction)
	low, step, high := 0.0, 1.0, math.Inf(1)
	for trial := 0; trial < maxTrials && slope < 0 && ctx.Err() == nil; trial++ {
		value := s.f(s.grad, floats.AddScaledTo(s.x, at.x, step-low, s.direction))
		if value <= start+decrease*step*slope && value < at.value {
			low, at.value = step, value
			copy(at.x, s.x)
			copy(at.grad, s.grad)
			if floats.Dot(s.grad, s.direction) >= curvature*slope {
				return true, true
			}
			step = min(4*step, (low+high)/2)
			continue
		}
		high = step
		step = (low + high) / 2
		if low == 0 && value < math.Inf(1) {
			// The minimum of the parabola through what is known.
			step = min(step, max(high/10, -slope*high*high/(2*(value-start-slope*high))))
		}
	}
	return low > 0, false
}
