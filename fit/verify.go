package fit

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lqrfit/lqrfit/fit/internal/certify"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/lti"
)

// Verify checks a result again, as after loading it: that on this plant, Policy is the
// optimal policy for the certificate's cost, and stable unless it has a horizon. Any offset
// is free, so it is only held against OperatingPoint, if there is one. The figures and
// warnings, and any bounds or demands that the fit met, are not checked.
//
// If the proof fails, or there is none, the error is an [ErrUnverified]. It fails for any
// plant but the fit's own: [lti.Plant.Margins] judges a policy on another, and [Check] seeks
// a certificate for a bare gain.
func (r *Result) Verify(ctx context.Context, plant *lti.Plant) error {
	if n, _ := plant.Dims(); n == 0 {
		return valid.Errorf("the plant", "is missing")
	}
	proof, err := r.proof(plant)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUnverified, err)
	}
	if err := certify.Again(ctx, plant, proof); err != nil {
		return err
	}
	if r.OperatingPoint != nil && !r.OperatingPoint.follows(r.Policy.At(0)) {
		return fmt.Errorf("%w: its offset does not give its operating point, so the file has been changed", ErrUnverified)
	}
	return nil
}

// proof copies the certificate, if it is whole and has the plant's shape.
func (r *Result) proof(plant *lti.Plant) (*certify.Proof, error) {
	if err := r.checkShapes(); err != nil {
		return nil, err
	}
	n, m := plant.Dims()
	if err := valid.Shape("K", r.Policy.At(0).Gain(), m, n); err != nil {
		return nil, err
	}
	if r.Policy.Horizon() != plant.Horizon() {
		return nil, valid.Errorf("K", "is for %s, but the plant has %s", spellHorizon(r.Policy.Horizon()), spellHorizon(plant.Horizon()))
	}
	if r.P == nil || r.Q == nil || r.R == nil {
		return nil, errors.New("it has no certificate, which takes P, Q and R")
	}
	proof := &certify.Proof{Policy: r.Policy}
	for _, c := range r.certificates() {
		stage := certify.Stage{P: dense.From(c.P)}
		stage.Cost.Q, stage.Cost.R = dense.From(c.Q), dense.From(c.R)
		if c.S != nil {
			stage.Cost.S = dense.From(c.S)
		}
		proof.Stages = append(proof.Stages, stage)
	}
	if plant.Horizon() > 0 {
		if r.Terminal == nil {
			return nil, errors.New("its certificate lacks the cost of the final state")
		}
		proof.Terminal = dense.From(r.Terminal)
	}
	return proof, nil
}

// follows reports whether the policy gives the point's input at its state.
func (p *Point) follows(policy *lti.Policy) bool {
	const roundOff = 1e-9
	gain, u := policy.Gain(), make([]float64, len(p.Input))
	if policy.Apply(u, p.State) != nil {
		return false
	}
	for i, want := range p.Input {
		size := math.Abs(u[i])
		for j, x := range p.State {
			size += math.Abs(gain.At(i, j) * x)
		}
		if !(math.Abs(u[i]-want) <= roundOff*size) {
			return false
		}
	}
	return true
}
