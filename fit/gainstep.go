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
// For the square loss it is one QP, with a closed form unless there is a lasso
// or a bound. Any other loss takes a few such QPs, by Newton's method, so
// the cost stays linear in the demonstrations.
type gainStep struct {
	*objective
	need accuracy
	qp   *gainQP // nil if the QP has a closed form

	// The quadratic is Σⱼ columnWeights[j]·kⱼᵀ·coupling·kⱼ/2 + ⟨linear, K⟩,
	// over the columns kⱼ of K.
	coupling, linear *dense.Matrix
	columnWeights    []float64

	grad, step, trial, coupled *dense.Matrix
	curvature, factor          *dense.Matrix
}

func newGainStep(md *model, backend Backend, need accuracy) (*gainStep, error) {
	qp, err := newGainQP(md, backend, need)
	parameters := func() *dense.Matrix { return dense.New(md.m, md.width) }
	size := md.m * md.width
	return &gainStep{
		objective: newObjective(md), need: need, qp: qp,
		coupling: dense.New(md.m, md.m), linear: parameters(), columnWeights: make([]float64, md.width),
		grad: parameters(), step: parameters(), trial: parameters(), coupled: parameters(),
		curvature: dense.New(size, size), factor: dense.New(size, size),
	}, err
}

// value returns the objective plus the quadratic, and sets the gradient of all
// but the lasso.
func (s *gainStep) value(t int, theta *dense.Matrix) float64 {
	sum := s.smooth(t, theta, s.grad) + s.lassoTerm(theta)
	s.coupled.Mul(s.coupling, theta).ScaleBy(nil, s.columnWeights)
	s.grad.Add(1, s.coupled).Add(1, s.linear)
	return sum + floats.Dot(s.coupled.Data, theta.Data)/2 + floats.Dot(s.linear.Data, theta.Data)
}

// minimize improves theta in place, and reports whether it converged. A step of
// ADMM updates the multipliers of the kinks once, since more steps will follow.
func (s *gainStep) minimize(ctx context.Context, t int, theta *dense.Matrix) (bool, error) {
	const maxRounds, tolerance = 100, 1e-10
	s.clip(theta)
	s.softness = initialSoftness
	last := math.Inf(1)
	for range maxRounds {
		converged, err := s.newton(ctx, t, theta)
		s.clip(theta) // for round-off
		if gap := s.tighten(t, theta); err != nil || gap <= tolerance || s.need == forStep {
			return converged, err
		}
		// With many rows, the last few to settle no longer move the value.
		value := s.value(t, theta)
		if s.custom == nil && math.Abs(value-last) <= tolerance*math.Abs(value) {
			return converged, nil
		}
		last = value
		s.softness = max(s.softness/3, 1e-5)
	}
	return false, nil
}

func (s *gainStep) newton(ctx context.Context, t int, theta *dense.Matrix) (bool, error) {
	maxSteps, tolerance := 200, 1e-15
	if s.need == forStep {
		maxSteps, tolerance = 20, 1e-9
	}
	value, caution := s.value(t, theta), 1e-2
	for range maxSteps {
		if ok, err := s.findStep(ctx, t, theta, caution); !ok {
			return false, err
		}
		slope := floats.Dot(s.grad.Data, s.step.Data) + s.lassoTerm(s.trial.Copy(theta).Add(1, s.step)) - s.lassoTerm(theta)
		if slope > tolerance*math.Abs(value) {
			return true, nil // nearer the minimum than the solver can see
		}
		// A last step too small for the value to show still helps the gradient.
		if exact := s.squareLoss() && s.custom == nil && s.need == forStep; exact || -slope <= tolerance*math.Abs(value) {
			theta.Copy(s.trial)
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

// findStep sets step to the minimum of the quadratic model, and reports whether it could.
func (s *gainStep) findStep(ctx context.Context, t int, theta *dense.Matrix, caution float64) (bool, error) {
	h := s.curvature
	s.hessian(t, theta, h, caution)
	for i := range s.m {
		for l := range s.m {
			for j, weight := range s.columnWeights {
				h.Row(i*s.width + j)[l*s.width+j] += weight * s.coupling.At(i, l)
			}
		}
	}
	for k := 0; s.bounded && k < h.Rows; k++ {
		if s.fixed(k) {
			for l := range h.Rows {
				h.Set(k, l, 0)
				h.Set(l, k, 0)
			}
			s.grad.Data[k] = 0
		}
	}
	if err := ctx.Err(); err != nil || !s.factorDamped() {
		return false, err
	}
	s.factor.CholeskySolveVec(s.step.Copy(s.grad).Scale(-1).Data)
	if s.qp != nil {
		if excess, _, _ := s.clip(s.trial.Copy(theta).Add(1, s.step)); excess > 0 || s.lasso > 0 {
			if err := s.qp.findStep(ctx, s.step, theta, s.grad, h); err != nil {
				return false, err
			}
		}
	}
	return s.step.Finite(), nil
}

// factorDamped factors the curvature, raising its diagonal as far as needed:
// too few demonstrations and no ridge leave it singular.
func (s *gainStep) factorDamped() bool {
	for damping := 1e-13; damping < 1; damping *= 1e3 {
		for k := range s.curvature.Rows {
			d := &s.curvature.Row(k)[k]
			if *d *= 1 + damping; *d > 0 {
				continue
			}
			// Nothing is known of this parameter, so allow it a typical move.
			if *d = 1 / s.lossWidths[k/s.width]; k%s.width < s.n {
				*d = 1 / s.entryWidths.At(k/s.width, k%s.width)
			}
		}
		if s.factor.Copy(s.curvature).Cholesky() {
			return true
		}
	}
	return false
}
