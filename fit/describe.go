package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/lti"
)

// describe fills in the policy of g, and all that follows from it.
func (o *objective) describe(r *Result, g gains) (err error) {
	if r.Policy, err = o.policy(g); err != nil {
		return fmt.Errorf("%w: %s", ErrNoPolicy, err.Error())
	}
	r.Objective, r.RMSError = o.exact(g), o.rmsError(g)
	if math.IsNaN(r.Objective) || math.IsInf(r.Objective, 0) {
		return valid.Errorf("the loss or regulariser", "gave %v, but must be finite", r.Objective)
	}
	r.SpectralRadius = spectralRadius(o.plant, r.Policy)
	if r.Stable = r.SpectralRadius < 1; r.Stable && o.affine() && !o.finite() {
		r.OperatingPoint = new(Point)
		r.OperatingPoint.State, r.OperatingPoint.Input, err = o.plant.OperatingPoint(r.Policy)
	}
	return err
}

func spectralRadius(plant *lti.Plant, policy *lti.Policy) float64 {
	poles, err := plant.Poles(policy)
	if err != nil {
		return math.Inf(1)
	}
	return dense.Radius(poles)
}

func (md *model) policy(g gains) (*lti.Policy, error) {
	steps, references := make([]*lti.Policy, len(g)), md.references(g)
	for t, theta := range g {
		k := md.gain(theta)
		var offset []float64
		if md.affine() {
			offset = dense.Column(references[t][md.n:]).AddMul(-1, k, dense.Column(references[t][:md.n])).Data
		}
		var err error
		if steps[t], err = lti.NewPolicy(k.Dense(), offset); err != nil {
			return nil, err
		}
	}
	if !md.finite() {
		return steps[0], nil
	}
	return lti.NewSchedule(steps)
}

// references returns, for each stage of an affine policy, a state followed by
// the input there. A step with no demonstration interpolates its neighbours'.
func (md *model) references(g gains) [][]float64 {
	if !md.affine() {
		return nil
	}
	references, last := make([][]float64, len(g)), -1
	for t, b := range md.data {
		if b.weight == 0 {
			continue
		}
		references[t] = slices.Concat(b.centre, g[t].T().Row(md.n))
		for gap := last + 1; gap < t; gap++ {
			if references[gap] = slices.Clone(references[t]); last >= 0 {
				share := float64(t-gap) / float64(t-last)
				floats.Scale(1-share, references[gap])
				floats.AddScaled(references[gap], share, references[last])
			}
		}
		last = t
	}
	for gap := last + 1; gap < len(g); gap++ {
		references[gap] = slices.Clone(references[last])
	}
	return references
}
