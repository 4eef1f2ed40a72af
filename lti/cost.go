package lti

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/riccati"
)

// Cost returns the exact expected cost of policy under a disturbance of
// covariance w.
//
// Without a horizon it is the long-run average cost of a step, equation (6) of
// Palan et al., and +Inf if the loop is not stable, or is within round-off of
// that. With one it is the total over the steps, plus xᵀQx for the final state,
// from a first state that is distributed like the disturbance.
func (p *Plant) Cost(ctx context.Context, policy *Policy, cost riccati.Cost, w mat.Matrix) (float64, error) {
	if err := p.accepts(policy); err != nil {
		return 0, err
	}
	n, m := p.Dims()
	c, err := dare.NewCost(cost.Q, cost.R, cost.S, n, m)
	if err != nil {
		return 0, err
	}
	noise, err := valid.Semidefinite("W", w, n)
	if err != nil {
		return 0, err
	}
	if p.horizon > 0 {
		return p.totalCost(ctx, policy, c, noise)
	}
	covariance, err := riccati.Lyapunov(ctx, p.closedLoop(policy, 0).T().Dense(), noise.Dense())
	if errors.Is(err, riccati.ErrUnstable) {
		return math.Inf(1), nil
	} else if err != nil {
		return 0, err
	}
	x, u, err := p.OperatingPoint(policy)
	if err != nil {
		return 0, err
	}
	return expectedCost(c, policy.gain, x, u, dense.From(covariance)), nil
}

func (p *Plant) totalCost(ctx context.Context, policy *Policy, c dare.Cost, noise *dense.Matrix) (float64, error) {
	n, m := p.Dims()
	x, u, covariance, total := make([]float64, n), make([]float64, m), noise, 0.0
	for t := range p.horizon {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if overflow := policy.At(t).Apply(u, x) != nil || !covariance.Finite(); overflow {
			return math.Inf(1), nil
		}
		total += expectedCost(c, policy.At(t).gain, x, u, covariance)
		f := p.closedLoop(policy, t)
		x, covariance = p.next(t, x, u), noise.Clone().AddMulT(1, dense.Product(f, covariance), f)
	}
	return total + expectedCost(c, dense.New(m, n), x, make([]float64, m), covariance), nil
}

// expectedCost is that of one step, given the means of x and u and the
// covariance of x.
func expectedCost(c dare.Cost, gain *dense.Matrix, x, u []float64, covariance *dense.Matrix) float64 {
	n, m := len(x), len(u)
	lift := dense.New(n+m, n).SetBlock(0, 0, dense.Identity(n)).SetBlock(n, 0, gain)
	mean := dense.Column(append(x[:n:n], u...))
	moment := dense.New(n+m, n+m).MulT(mean, mean).AddMulT(1, dense.Product(lift, covariance), lift)
	return floats.Dot(c.Joint().Data, moment.Data)
}
