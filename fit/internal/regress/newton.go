package regress

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/backend"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Minimizer minimises one stage's objective plus a quadratic in K. With no
// quadratic that is the plain fit.
//
// For the square loss it is one QP, with a closed form unless there is a lasso
// or a bound. Any other loss takes a few such QPs, by Newton's method, so
// the cost stays linear in the demonstrations.
type Minimizer struct {
	// The quadratic is Σⱼ ColumnWeights[j]·kⱼᵀ·Coupling·kⱼ/2 + ⟨Linear, K⟩,
	// over the columns kⱼ of K. It starts as zero.
	Coupling, Linear *dense.Matrix
	ColumnWeights    []float64

	md        *model.Model
	objective *Objective
	need      backend.Accuracy
	qp        *gainQP // nil if the QP has a closed form

	grad, step, trial, coupled *dense.Matrix
	curvature, factor          *dense.Matrix
}

// NewMinimizer returns a minimizer that gives solver the QPs with no closed form.
func NewMinimizer(md *model.Model, solver backend.Backend, need backend.Accuracy) (*Minimizer, error) {
	qp, err := newGainQP(md, solver, need)
	parameters := func() *dense.Matrix { return dense.New(md.M, md.Width) }
	size := md.M * md.Width
	return &Minimizer{
		Coupling: dense.New(md.M, md.M), Linear: parameters(), ColumnWeights: make([]float64, md.Width),
		md: md, objective: NewObjective(md), need: need, qp: qp,
		grad: parameters(), step: parameters(), trial: parameters(), coupled: parameters(),
		curvature: dense.New(size, size), factor: dense.New(size, size),
	}, err
}

// value returns the objective plus the quadratic, and sets the gradient of all
// but the lasso.
func (s *Minimizer) value(t int, theta *dense.Matrix) float64 {
	sum := s.objective.Smooth(t, theta, s.grad) + lassoTerm(s.md, theta)
	s.coupled.Mul(s.Coupling, theta).ScaleBy(nil, s.ColumnWeights)
	s.grad.Add(1, s.coupled).Add(1, s.Linear)
	return sum + floats.Dot(s.coupled.Data, theta.Data)/2 + floats.Dot(s.Linear.Data, theta.Data)
}

// Minimize improves the parameters theta of stage t in place, and reports
// whether it converged. A step of ADMM updates the multipliers of the Moreau
// smoothing once, since more steps will follow.
func (s *Minimizer) Minimize(ctx context.Context, t int, theta *dense.Matrix) (bool, error) {
	const (
		maxRounds, tolerance = 100, 1e-10
		// A narrower envelope speeds the multipliers and slows Newton's method,
		// so it narrows gently, and not without limit.
		narrowing, minSmoothing = 3, 1e-5
	)
	o := s.objective
	s.md.Bounds.Clip(theta)
	o.Smoothing = initialSmoothing
	last := math.Inf(1)
	for range maxRounds {
		converged, err := s.newton(ctx, t, theta)
		s.md.Bounds.Clip(theta) // for round-off
		gap := o.UpdateMultipliers(t, theta)
		if err != nil || gap <= tolerance || s.need == backend.ForStep {
			return converged, err
		}
		// With many rows, the last few to settle no longer move the value.
		value := s.value(t, theta)
		if s.md.Regularizers.Custom == nil && math.Abs(value-last) <= tolerance*math.Abs(value) {
			return converged, nil
		}
		last = value
		o.Smoothing = max(o.Smoothing/narrowing, minSmoothing)
	}
	return false, nil
}

func (s *Minimizer) newton(ctx context.Context, t int, theta *dense.Matrix) (bool, error) {
	// The damping moves by decades, as in the Levenberg-Marquardt method.
	const firstDamping, minDamping = 1e-2, 1e-8
	maxSteps, tolerance := 200, 1e-15
	if s.need == backend.ForStep {
		maxSteps, tolerance = 20, 1e-9
	}
	md := s.md
	oneStep := md.Loss.Kind == model.Square && md.Regularizers.Custom == nil && s.need == backend.ForStep
	value, damping := s.value(t, theta), firstDamping
	for range maxSteps {
		if ok, err := s.findStep(ctx, t, theta, damping); !ok {
			return false, err
		}
		slope := floats.Dot(s.grad.Data, s.step.Data) + lassoTerm(md, s.trial.Copy(theta).Add(1, s.step)) - lassoTerm(md, theta)
		if slope > tolerance*math.Abs(value) {
			return true, nil // nearer the minimum than the solver can see
		}
		// A last step too small for the value to show still helps the gradient.
		if oneStep || -slope <= tolerance*math.Abs(value) {
			theta.Copy(s.trial)
			return true, nil
		}
		length, next := s.backtrack(t, theta, value, slope)
		switch {
		case length == 1:
			damping = max(damping/10, minDamping)
		case length > 0:
			damping = min(damping*10, 1)
		default:
			return true, nil // round-off hides any further descent
		}
		theta.Copy(s.trial)
		value = next
	}
	return false, nil
}

// backtrack leaves in trial a point along the step that meets Armijo's
// condition. It returns how far that is and the value there, or 0 if there is none.
func (s *Minimizer) backtrack(t int, theta *dense.Matrix, value, slope float64) (length, next float64) {
	const armijo, shortest = 0.01, 1e-12
	for length = 1; length > shortest; length /= 3 {
		next = s.value(t, s.trial.Copy(theta).Add(length, s.step))
		if next < value && next <= value+armijo*length*slope {
			return length, next
		}
	}
	return 0, value
}

// findStep sets step to the minimum of the quadratic model, and reports whether it could.
func (s *Minimizer) findStep(ctx context.Context, t int, theta *dense.Matrix, damping float64) (bool, error) {
	md, h := s.md, s.curvature
	s.objective.hessian(t, theta, h, damping)
	for i := range md.M {
		for l := range md.M {
			for j, weight := range s.ColumnWeights {
				h.Row(i*md.Width + j)[l*md.Width+j] += weight * s.Coupling.At(i, l)
			}
		}
	}
	for k := 0; md.Bounds.Any && k < h.Rows; k++ {
		if md.Bounds.Fixed(k/md.Width, k%md.Width) {
			for l := range h.Rows {
				h.Set(k, l, 0)
				h.Set(l, k, 0)
			}
			s.grad.Data[k] = 0
		}
	}
	if err := ctx.Err(); err != nil || !s.factorShifted() {
		return false, err
	}
	s.factor.CholeskySolveVec(s.step.Copy(s.grad).Scale(-1).Data)
	if s.qp != nil {
		excess, _, _ := md.Bounds.Clip(s.trial.Copy(theta).Add(1, s.step))
		if excess > 0 || md.Regularizers.Lasso > 0 {
			if err := s.qp.findStep(ctx, s.step, theta, s.grad, h); err != nil {
				return false, err
			}
		}
	}
	return s.step.Finite(), nil
}

// factorShifted factors the curvature, raising its diagonal from round-off up as
// far as needed: too few demonstrations and no ridge leave it singular.
func (s *Minimizer) factorShifted() bool {
	md, widths := s.md, &s.objective.moreau
	for shift := 1e-13; shift < 1; shift *= 1e3 {
		for k := range s.curvature.Rows {
			d := &s.curvature.Row(k)[k]
			*d *= 1 + shift
			// Where nothing is known of a parameter, allow it a typical move.
			switch i, j := k/md.Width, k%md.Width; {
			case *d > 0:
			case j < md.N:
				*d = 1 / widths.entryWidths.At(i, j)
			default:
				*d = 1 / widths.lossWidths[i]
			}
		}
		if s.factor.Copy(s.curvature).Cholesky() {
			return true
		}
	}
	return false
}
