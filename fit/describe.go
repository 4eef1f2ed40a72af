package fit

import (
	"cmp"
	"math"

	"github.com/lqrfit/lqrfit/fit/internal/certify"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// newResult returns a certified policy, and all that follows from it.
func newResult(md *model.Model, proof *certify.Proof) (*Result, error) {
	r := &Result{Policy: proof.Policy, Certificate: certificate(proof.Stages[0]), Residual: proof.Residual, SpectralRadius: proof.SpectralRadius}
	if md.Finite() {
		r.Terminal = proof.Terminal.Sym()
		for _, stage := range proof.Stages {
			r.Stages = append(r.Stages, certificate(stage))
		}
	}
	return r.describe(md, proof.Estimate.Gains)
}

func certificate(s certify.Stage) Certificate {
	c := Certificate{P: s.P.Sym(), Q: s.Cost.Q.Sym(), R: s.Cost.R.Sym()}
	if s.Cost.S != nil {
		c.S = s.Cost.S.Dense()
	}
	return c
}

// describe fills in what follows from the policy, whose parameters are g, and returns r.
func (r *Result) describe(md *model.Model, g model.Gains) (*Result, error) {
	r.Objective, r.RMSError, r.Stable = regress.Value(md, g), regress.RMSError(md, g), r.SpectralRadius < 1
	r.EffectiveRows = cmp.Or(md.Worth, md.Count())
	if math.IsNaN(r.Objective) || math.IsInf(r.Objective, 0) {
		return nil, valid.Errorf("the loss or regulariser", "gave %v, but must be finite", r.Objective)
	}
	if r.Stable && md.Affine() && !md.Finite() {
		state, input, err := md.Plant.OperatingPoint(r.Policy)
		if err != nil {
			return nil, err
		}
		r.OperatingPoint = &Point{state, input}
	}
	return r, nil
}
