package lti

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// Policy is the control law u = Kx + k, or a schedule of one such law a step.
type Policy struct {
	gain     *dense.Matrix
	offset   []float64
	schedule []*Policy
}

// NewPolicy returns the policy u = gain·x + offset. A nil offset is zero.
func NewPolicy(gain mat.Matrix, offset []float64) (*Policy, error) {
	k, err := valid.Matrix("K", gain, valid.Any, valid.Any)
	if err == nil && offset != nil {
		err = valid.Vector("offset", offset, k.Rows)
	}
	if err != nil {
		return nil, err
	}
	return &Policy{gain: k, offset: slices.Clone(offset)}, nil
}

// NewSchedule returns the policy that follows steps[t] at step t.
func NewSchedule(steps []*Policy) (*Policy, error) {
	if len(steps) == 0 {
		return nil, valid.Errorf("the schedule", "has no steps")
	}
	for t, step := range steps {
		if step == nil || step.gain == nil {
			return nil, valid.Errorf("the schedule", "has no gain at step %d", t)
		}
		if first := steps[0].gain; step.gain.Rows != first.Rows || step.gain.Cols != first.Cols {
			return nil, valid.Errorf("K", "is %d×%d at step %d, but %d×%d at step 0", step.gain.Rows, step.gain.Cols, t, first.Rows, first.Cols)
		}
	}
	return &Policy{schedule: slices.Clone(steps)}, nil
}

// Horizon returns the number of steps of a schedule, and otherwise 0.
func (p *Policy) Horizon() int {
	if p == nil {
		return 0
	}
	return len(p.schedule)
}

// At returns the law at step t of a schedule, or nil outside it. Any other
// policy returns itself.
func (p *Policy) At(t int) *Policy {
	switch {
	case p.Horizon() == 0:
		return p
	case t < 0 || t >= len(p.schedule):
		return nil
	}
	return p.schedule[t]
}

// Gain returns a copy of K. For a schedule it returns nil: use [Policy.At].
func (p *Policy) Gain() *mat.Dense {
	if p == nil || p.gain == nil {
		return nil
	}
	return p.gain.Clone().Dense()
}

// Offset returns a copy of k, or nil if the policy has none.
func (p *Policy) Offset() []float64 {
	if p == nil {
		return nil
	}
	return slices.Clone(p.offset)
}

// Apply writes the input for the state x into dst, which must not overlap x:
// equations (2) and (3) of Palan et al. It allocates nothing. If the input would
// be NaN or Inf, it returns an error and clears dst.
func (p *Policy) Apply(dst, x []float64) error {
	switch {
	case p.Horizon() > 0:
		return valid.Errorf("the policy", "is a schedule: choose a step with At")
	case p == nil || p.gain == nil:
		return valid.Errorf("the policy", "is missing")
	case len(x) != p.gain.Cols:
		return valid.Errorf("the state", "has %d entries, but must have %d", len(x), p.gain.Cols)
	case len(dst) != p.gain.Rows:
		return valid.Errorf("dst", "has %d entries, but must have %d", len(dst), p.gain.Rows)
	case &dst[0] == &x[0]:
		return valid.Errorf("dst", "overlaps the state")
	}
	for i := range dst {
		dst[i] = floats.Dot(p.gain.Row(i), x)
		if p.offset != nil {
			dst[i] += p.offset[i]
		}
		if !(math.Abs(dst[i]) <= math.MaxFloat64) {
			clear(dst)
			return valid.Errorf("the state", "holds NaN or Inf, or is too large")
		}
	}
	return nil
}
