package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/lti"
)

// Policy returns the policy whose parameters are g.
func (md *Model) Policy(g Gains) (*lti.Policy, error) {
	steps, references := make([]*lti.Policy, len(g)), md.references(g)
	for t, theta := range g {
		k := md.Gain(theta)
		var offset []float64
		if md.Affine() {
			offset = dense.Column(references[t][md.N:]).AddMul(-1, k, dense.Column(references[t][:md.N])).Data
		}
		var err error
		if steps[t], err = lti.NewPolicy(k.Dense(), offset); err != nil {
			return nil, err
		}
	}
	if !md.Finite() {
		return steps[0], nil
	}
	return lti.NewSchedule(steps)
}

// references returns, for each stage of an affine policy, a state followed by
// the input there. A step with no demonstration interpolates its neighbours'.
func (md *Model) references(g Gains) [][]float64 {
	if !md.Affine() {
		return nil
	}
	references, last := make([][]float64, len(g)), -1
	for t, b := range md.Data {
		if b.Moments.Weight == 0 {
			continue
		}
		references[t] = slices.Concat(b.Centre, g[t].T().Row(md.N))
		for gap := last + 1; gap < t; gap++ {
			references[gap] = slices.Clone(references[t])
			if last >= 0 {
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

// SpectralRadius is that of the closed loop, or +Inf if it cannot be computed.
func SpectralRadius(plant *lti.Plant, policy *lti.Policy) float64 {
	poles, err := plant.Poles(policy)
	if err != nil {
		return math.Inf(1)
	}
	return dense.Radius(poles)
}
