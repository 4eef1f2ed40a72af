// Package lti describes a linear plant
//
//	x⁺ = Ax + Bu + w
//
// under the control law u = Kx + k, simulates the loop, and gives its exact
// cost. MATLAB and python-control write u = -Kx, so their gains have the other
// sign.
//
// Plants and policies never change once made, so they are safe for concurrent use.
package lti

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// InputError reports an argument that cannot be used. Its string fields Field
// and Reason name the argument and the fault.
type InputError = valid.Error

// Plant is a discrete-time linear system with n states and m inputs: equation (1)
// of Palan et al., arXiv:2001.07572.
type Plant struct {
	a, b    []*dense.Matrix // one of each, or one for each step of the horizon
	horizon int
}

// New returns the plant x⁺ = Ax + Bu, for an n×n A and an n×m B.
func New(a, b mat.Matrix) (*Plant, error) {
	am, bm, err := valid.Dynamics(a, b)
	if err != nil {
		return nil, err
	}
	return &Plant{a: []*dense.Matrix{am}, b: []*dense.Matrix{bm}}, nil
}

// NewContinuous returns the plant dx/dt = Ax + Bu, sampled every dt with the
// input held between samples.
func NewContinuous(a, b mat.Matrix, dt float64) (*Plant, error) {
	am, bm, err := valid.Dynamics(a, b)
	if err != nil {
		return nil, err
	}
	if err := valid.Positive("dt", dt); err != nil {
		return nil, err
	}
	// The exponential of [A B; 0 0]·dt holds both matrices, even for a singular A.
	n, m := bm.Rows, bm.Cols
	var exp mat.Dense
	exp.Exp(dense.New(n+m, n+m).SetBlock(0, 0, am).SetBlock(0, n, bm).Scale(dt).Dense())
	plant, err := New(exp.Slice(0, n, 0, n), exp.Slice(0, n, n, n+m))
	if err != nil {
		return nil, valid.Errorf("dt", "is %g, over which the plant grows too much to represent", dt)
	}
	return plant, nil
}

// NewFinite returns the plant x⁺ = A[t]x + B[t]u over the steps t = 0, …, len(a)-1.
func NewFinite(a, b []mat.Matrix) (*Plant, error) {
	as, bs, err := valid.Sequence(a, b)
	if err != nil {
		return nil, err
	}
	return &Plant{a: as, b: bs, horizon: len(as)}, nil
}

// Dims returns the numbers of states and inputs.
func (p *Plant) Dims() (n, m int) {
	if p == nil || len(p.b) == 0 {
		return 0, 0
	}
	return p.b[0].Rows, p.b[0].Cols
}

// Horizon returns the number of steps of a plant from [NewFinite], and
// otherwise 0.
func (p *Plant) Horizon() int {
	if p == nil {
		return 0
	}
	return p.horizon
}

// At returns copies of A and B at step t, or nil outside the horizon. Without
// a horizon they are the same for every t.
func (p *Plant) At(t int) (a, b *mat.Dense) {
	if n, _ := p.Dims(); n == 0 || p.horizon > 0 && (t < 0 || t >= p.horizon) {
		return nil, nil
	}
	am, bm := p.at(t)
	return am.Clone().Dense(), bm.Clone().Dense()
}

func (p *Plant) at(t int) (a, b *dense.Matrix) {
	if p.horizon == 0 {
		t = 0
	}
	return p.a[t], p.b[t]
}

// Poles returns the eigenvalues of the closed loop A + BK, equation (4) of Palan
// et al. The loop is stable if all lie inside the unit circle. With a horizon
// they are those of the product of all its steps.
func (p *Plant) Poles(policy *Policy) ([]complex128, error) {
	if err := p.accepts(policy); err != nil {
		return nil, err
	}
	f := p.closedLoop(policy, 0)
	for t := 1; t < p.horizon; t++ {
		f = dense.Product(p.closedLoop(policy, t), f)
	}
	poles := f.Eigenvalues()
	if poles == nil {
		return nil, valid.Errorf("K", "makes the closed loop too large to analyse")
	}
	return poles, nil
}

// OperatingPoint returns the state and input at which the loop rests, which
// are zero for a policy with no offset. A stable loop settles there.
func (p *Plant) OperatingPoint(policy *Policy) (x, u []float64, err error) {
	if err := p.accepts(policy); err != nil {
		return nil, nil, err
	}
	if p.horizon > 0 {
		return nil, nil, valid.Errorf("the plant", "has a horizon, so it has no operating point")
	}
	n, m := p.Dims()
	rest, u := dense.New(n, 1), make([]float64, m)
	if policy.offset != nil {
		rest.Mul(p.b[0], dense.Column(policy.offset))
		if !dense.Identity(n).Add(-1, p.closedLoop(policy, 0)).Solve(rest) {
			return nil, nil, valid.Errorf("K", "leaves a pole at 1, so the loop has no single operating point")
		}
	}
	return rest.Data, u, policy.Apply(u, rest.Data)
}

func (p *Plant) closedLoop(policy *Policy, t int) *dense.Matrix {
	a, b := p.at(t)
	return dare.ClosedLoop(a, b, policy.At(t).gain)
}

// accepts checks that policy can control p.
func (p *Plant) accepts(policy *Policy) error {
	n, m := p.Dims()
	first := policy.At(0)
	switch {
	case n == 0:
		return valid.Errorf("the plant", "is missing")
	case first == nil || first.gain == nil:
		return valid.Errorf("the policy", "is missing")
	case policy.Horizon() > 0 && policy.Horizon() != p.horizon:
		return valid.Errorf("the policy", "has %d steps, but the plant has %s", policy.Horizon(), steps(p.horizon))
	}
	return valid.Shape("K", first.gain.Dense(), m, n)
}

func steps(horizon int) string {
	if horizon == 0 {
		return "no horizon"
	}
	return fmt.Sprint(horizon)
}
