package fit

import (
	"cmp"
	"context"
	"fmt"

	"github.com/lqrfit/lqrfit/fit/internal/certify"
	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/lti"
)

// Verify checks a result again, as after loading it: that on this plant, Policy is the
// optimal policy for the certificate's cost, and stable unless it has a horizon. It trusts
// no other field. Any offset is free, so the certificate says nothing of that.
//
// If the proof fails, or there is none, the error is an [ErrUnverified]. It fails for any
// plant but the fit's own: [lti.Plant.Margins] judges a policy on another, and [Check] seeks
// a certificate for a bare gain.
func (r *Result) Verify(ctx context.Context, plant *lti.Plant) error {
	if r == nil {
		return valid.Errorf("the result", "is missing")
	}
	if _, err := plant.Poles(r.Policy); err != nil {
		return err
	}
	stages := r.Stages
	if plant.Horizon() == 0 {
		stages = []Certificate{r.Certificate}
	}
	if len(stages) != max(1, plant.Horizon()) || plant.Horizon() > 0 && r.Terminal == nil {
		return fmt.Errorf("%w: it has no certificate for a horizon of %d steps", ErrUnverified, plant.Horizon())
	}
	n, m := plant.Dims()
	proof := &certify.Proof{Policy: r.Policy}
	for _, c := range stages {
		stage, err := c.stage(n, m)
		if err != nil {
			return err
		}
		proof.Stages = append(proof.Stages, stage)
	}
	if plant.Horizon() > 0 {
		if err := valid.Shape("Terminal", r.Terminal, n, n); err != nil {
			return err
		}
		proof.Terminal = dense.From(r.Terminal)
	}
	return certify.Again(ctx, plant, proof)
}

// stage copies a certificate for n states and m inputs.
func (c Certificate) stage(n, m int) (certify.Stage, error) {
	if c.P == nil || c.Q == nil || c.R == nil {
		return certify.Stage{}, fmt.Errorf("%w: it has no certificate, which takes P, Q and R", ErrUnverified)
	}
	err := cmp.Or(valid.Shape("P", c.P, n, n), valid.Shape("Q", c.Q, n, n), valid.Shape("R", c.R, m, m))
	if err == nil && c.S != nil {
		err = valid.Shape("S", c.S, n, m)
	}
	if err != nil {
		return certify.Stage{}, err
	}
	stage := certify.Stage{P: dense.From(c.P), Cost: dare.Cost{Q: dense.From(c.Q), R: dense.From(c.R)}}
	if c.S != nil {
		stage.Cost.S = dense.From(c.S)
	}
	return stage, nil
}
