package fit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// gainStep minimises one stage's objective plus a quadratic in K. That is
// ADMM's K step and, with no quadratic, the plain fit.
//
// For the square loss it is a QP with a closed form. Any other loss takes a few
// such QPs, by Newton's method, so the cost stays linear in the demonstrations.
type gainStep struct {
	*objective

	// The quadratic is Σⱼ columnWeights[j]·kⱼᵀ·coupling·kⱼ/2 + ⟨linear, K⟩,
	// over the columns kⱼ of K.
	coupling, linear *dense.Matrix
	columnWeights    []float64

	grad, step, trial, coupled *dense.Matrix
	curvature, factor          *dense.Matrix
}

func newGainStep(md *model) *gainStep {
	parameters := func() *dense.Matrix { return dense.New(md.m, md.width) }
	size := md.m * md.width
	return &gainStep{
		objective: newObjective(md), coupling: dense.New(md.m, md.m), linear: parameters(), columnWeights: make([]float64, md.width),
		grad: parameters(), step: parameters(), trial: parameters(), coupled: parameters(),
		curvature: dense.New(size, size), factor: dense.New(size, size),
	}
}

// value returns the objective plus the quadratic, and sets the gradient.
func (s *gainStep) value(t int, theta *dense.Matrix) float64 {
	sum := s.smooth(t, theta, s.grad)
	s.coupled.Mul(s.coupling, theta).ScaleBy(nil, s.columnWeights)
	s.grad.Add(1, s.coupled).Add(1, s.linear)
	return sum + floats.Dot(s.coupled.Data, theta.Data)/2 + floats.Dot(s.linear.Data, theta.Data)
}

// minimize improves theta in place, and reports whether it converged.
func (s *gainStep) minimize(ctx context.Context, t int, theta *dense.Matrix, need accuracy) (bool, error) {
	maxSteps, tolerance := 500, 1e-15
	if need == forStep {
		maxSteps, tolerance = 20, 1e-9
	}
	value, caution := s.value(t, theta), 1e-2
	for range maxSteps {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		if !s.findStep(t, caution) {
			return false, nil
		}
		if s.squareLoss() && need == forStep {
			theta.Add(1, s.step)
			return true, nil
		}
		slope := floats.Dot(s.grad.Data, s.step.Data)
		if -slope <= tolerance*math.Abs(value) {
			// The value no longer shows this step's gain, but the gradient would.
			theta.Add(1, s.step)
			return true, nil
		}
		length, next := s.backtrack(t, theta, value, slope)
		switch {
		case length == 1:
			caution = max(caution/10, 1e-8)
		case length > 0:
			caution = min(caution*10, 1)
		default:
			return true, nil // round-off hides any further descent
		}
		theta.Copy(s.trial)
		value = next
	}
	return false, nil
}

// backtrack leaves in trial a point along the step that is sufficiently lower.
// It returns how far that is and the value there, or 0 if there is none.
func (s *gainStep) backtrack(t int, theta *dense.Matrix, value, slope float64) (length, next float64) {
	for length = 1; length > 1e-12; length /= 3 {
		next = s.value(t, s.trial.Copy(theta).Add(length, s.step))
		if next < value && next <= value+0.01*length*slope {
			return length, next
		}
	}
	return 0, value
}

// findStep sets step to the minimum of the quadratic model.
func (s *gainStep) findStep(t int, caution float64) bool {
	s.hessian(t, s.curvature, caution)
	for i := range s.m {
		for l := range s.m {
			for j, weight := range s.columnWeights {
				s.curvature.Row(i*s.width + j)[l*s.width+j] += weight * s.coupling.At(i, l)
			}
		}
	}
	// Too few demonstrations and no ridge leave the model singular.
	for damping := 1e-13; damping < 1; damping *= 1e3 {
		for i := range s.factor.Copy(s.curvature).Rows {
			if d := &s.factor.Row(i)[i]; *d == 0 {
				*d = 1
			} else {
				*d *= 1 + damping
			}
		}
		if s.factor.Cholesky() {
			s.factor.CholeskySolveVec(s.step.Copy(s.grad).Scale(-1).Data)
			return s.step.Finite()
		}
	}
	return false
}
