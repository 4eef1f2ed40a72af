// Package admm is Algorithm 1 of Palan et al. It alternates a QP for K, an SDP
// for (P, Q, R) and an update of the multiplier Y, on the augmented Lagrangian
// of problem (8).
//
// What it returns is a cost. Its own K does not meet the constraint yet, and is
// often unstable.
package admm

import (
	"context"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/backend"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Settings describe one start.
type Settings struct {
	Scaling  *model.Scaling // in which the constraint is measured
	Rho      float64        // in the units of the objective
	Backend  backend.Backend
	Accuracy backend.Accuracy

	// A start ends after Iterations, or once K moves by less than Tolerance in
	// the user's units, or by less than the fraction RelativeTolerance of itself.
	Iterations                   int
	Tolerance, RelativeTolerance float64

	// Progress, if not nil, follows each iteration. The violation is the norm of M.
	Progress func(iteration int, g model.Gains, violation float64)
}

// Start is one run of the algorithm.
type Start struct {
	md        *model.Model
	settings  Settings
	reference reference

	gains      model.Gains
	loops      []*model.Loop
	matrices   []*dense.Matrix // the costs, then each stage's P
	multiplier []*dense.Matrix // Y/ρ for each stage

	minimizer *regress.Minimizer
	sdp       *sdp

	previous, valueAB, qFunction, g, residual, linear *dense.Matrix // scratch
}

// NewStart returns the start at which every unknown is zero, or as guessed.
func (p *Program) NewStart(s Settings) (*Start, error) {
	md, n, m := p.md, p.md.N, p.md.M
	minimizer, err := regress.NewMinimizer(md, s.Backend, s.Accuracy)
	if err != nil {
		return nil, err
	}
	floats.MulTo(minimizer.ColumnWeights[:n], s.Scaling.X, s.Scaling.X)
	sdp, err := newSDP(p, s.Backend, s.Accuracy)
	if err != nil {
		return nil, err
	}
	a := &Start{
		md: md, settings: s, reference: newReference(md, s.Scaling), gains: md.NewGains(), matrices: md.NewCosts(),
		minimizer: minimizer, sdp: sdp,
		previous: dense.New(m, n), valueAB: dense.New(n, n+m), qFunction: dense.New(n+m, n+m),
		g: dense.New(n+m, m), residual: dense.New(n+m, n), linear: dense.New(m, n),
	}
	for t := range md.Data {
		a.matrices = append(a.matrices, dense.New(n, n))
		a.multiplier = append(a.multiplier, dense.New(n+m, n))
		a.loops = append(a.loops, s.Scaling.NewLoop(t))
	}
	a.reference.moveTo(&md.Form, a.costs())
	return a, nil
}

func (a *Start) costs() model.Costs { return a.matrices[:len(a.matrices)-len(a.loops)] }

// Randomize draws P, Q and R, each as GᵀG/size for a Gaussian G.
func (a *Start) Randomize(rng *rand.Rand) {
	draw := func(size int) *dense.Matrix {
		g := dense.New(size, size)
		dense.FillNormal(g.Data, rng)
		return dense.New(size, size).AddTMul(1/float64(size), g, g)
	}
	md := a.md
	p, q, r := draw(md.N), draw(md.N), draw(md.M)
	for _, matrix := range a.matrices[md.Form.StageCosts:] {
		matrix.Copy(p)
	}
	drawn := a.costs().Clone()
	for _, joint := range drawn[:md.Form.StageCosts] {
		joint.SetBlock(0, 0, q).SetBlock(md.N, md.N, r)
	}
	md.Form.CopyUnknowns(a.costs(), drawn)
}

// Run is Algorithm 1. It returns why it ended, and after how many iterations.
func (a *Start) Run(ctx context.Context) (stop model.Stop, iterations int, err error) {
	s := a.settings
	for iterations < s.Iterations {
		moved, relative, err := a.kStep(ctx)
		if err != nil {
			return "", iterations, err
		}
		ok, err := a.pqrStep(ctx)
		if !ok {
			return model.Stalled, iterations, err
		}
		violation := a.yStep()

		iterations++
		if s.Progress != nil {
			s.Progress(iterations, a.gains, violation)
		}
		if iterations > 1 && (moved < s.Tolerance || relative < s.RelativeTolerance) {
			return model.Converged, iterations, nil
		}
	}
	return model.IterationLimit, iterations, nil
}

// Estimate returns the current iterate, with the costs in their cones, which an
// inexact solver may have left.
func (a *Start) Estimate() model.Estimate {
	c := a.costs().Clone()
	for _, b := range a.md.Form.Blocks {
		b.Set(c, b.Get(c).RaiseEigenvalues(floor(b)))
	}
	return model.Estimate{Costs: a.settings.Scaling.Convert(c, a.md.Typical).Scale(1 / a.reference.scale), Gains: a.gains}
}

// Match returns the costs for which the gains g come nearest to meeting the
// Kalman constraint. It is problem (7) as least squares: one (P, Q, R) step,
// solved accurately.
func Match(ctx context.Context, md *model.Model, solver backend.Backend, g model.Gains) (model.Estimate, error) {
	program, err := NewProgram(md)
	if err != nil {
		return model.Estimate{}, err
	}
	a, err := program.NewStart(Settings{Scaling: md.Typical, Rho: regress.Unit(md), Backend: solver, Accuracy: backend.ForAnswer})
	if err != nil {
		return model.Estimate{}, err
	}
	a.gains = g
	for t, loop := range a.loops {
		md.Typical.ImportGain(loop.K, g[t])
		loop.Update()
	}
	_, err = a.pqrStep(ctx)
	return a.Estimate(), err
}
