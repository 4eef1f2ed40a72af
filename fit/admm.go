package fit

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// admm is one start of the method of Palan et al. It alternates a QP for K, an
// SDP for (P, Q, R) and an update of the multiplier Y, on the augmented
// Lagrangian of the constraint M = 0 that costProgram defines.
type admm struct {
	*model
	frame *frame
	rho   float64 // in the units of the objective
	anchoring

	gains      gains
	matrices   []*dense.Matrix // the costs, then each stage's P
	multiplier []*dense.Matrix // Y/ρ for each stage
	loops      []*closedLoop

	gainStep *gainStep
	costStep *costStep

	previous, valueAB, hamiltonian, g, residual, linear *dense.Matrix // scratch
}

// closedLoop holds the matrices of one stage that depend on K alone.
type closedLoop struct {
	ab, k  *dense.Matrix // [A B] and K
	lifted *dense.Matrix // [I; K]
	f      *dense.Matrix // A + BK
}

func newClosedLoop(a, b *dense.Matrix) *closedLoop {
	n, m := b.Rows, b.Cols
	return &closedLoop{
		ab: dense.New(n, n+m).SetBlock(0, 0, a).SetBlock(0, n, b), k: dense.New(m, n),
		lifted: dense.New(n+m, n).AddDiagonal(1), f: a.Clone(),
	}
}

func (l *closedLoop) update() { l.f.Mul(l.ab, l.lifted.SetBlock(l.f.Rows, 0, l.k)) }

// newADMM returns the start at which every unknown is zero, or as guessed.
func newADMM(md *model, f *frame, rho float64, program *costProgram, backend Backend, need accuracy) (*admm, error) {
	gainStep, err := newGainStep(md, backend, need)
	if err != nil {
		return nil, err
	}
	costStep, err := program.newStep(md, backend, need)
	if err != nil {
		return nil, err
	}
	n, m := md.n, md.m
	a := &admm{
		model: md, frame: f, rho: rho, anchoring: md.anchoringIn(f), gains: md.newGains(), matrices: md.newCosts(),
		gainStep: gainStep, costStep: costStep,
		previous: dense.New(m, n), valueAB: dense.New(n, n+m), hamiltonian: dense.New(n+m, n+m),
		g: dense.New(n+m, m), residual: dense.New(n+m, n), linear: dense.New(m, n),
	}
	for t := range md.data {
		a.matrices = append(a.matrices, dense.New(n, n))
		a.multiplier = append(a.multiplier, dense.New(n+m, n))
		a.loops = append(a.loops, newClosedLoop(f.a[t], f.b[t]))
	}
	if a.target != nil {
		guessed := a.costs().clone()
		for t := range md.form.stageCosts {
			if guessed[t].Copy(a.target); a.known != nil {
				a.matrices[t].Copy(a.known)
			}
		}
		md.copyUnknowns(a.costs(), guessed)
	}
	floats.MulTo(a.gainStep.columnWeights[:n], f.sx, f.sx)
	return a, nil
}

// randomize draws P, Q and R, each as GᵀG/size for a Gaussian G.
func (a *admm) randomize(rng *rand.Rand) {
	draw := func(size int) *dense.Matrix {
		g := dense.New(size, size)
		fillNormal(g.Data, rng)
		return dense.New(size, size).AddTMul(1/float64(size), g, g)
	}
	p, q, r := draw(a.n), draw(a.n), draw(a.m)
	for _, matrix := range a.matrices[a.form.stageCosts:] {
		matrix.Copy(p)
	}
	drawn := a.costs().clone()
	for _, joint := range drawn[:a.form.stageCosts] {
		joint.SetBlock(0, 0, q).SetBlock(a.n, a.n, r)
	}
	a.copyUnknowns(a.costs(), drawn)
}

func fillNormal(x []float64, rng *rand.Rand) {
	for i := range x {
		x[i] = rng.NormFloat64()
	}
}

func (a *admm) costs() costs { return a.matrices[:len(a.matrices)-len(a.data)] }

// solve runs the start and certifies the cost that it ends with.
func (a *admm) solve(ctx context.Context, s Settings, start int) (*candidate, error) {
	stop, iterations, err := a.run(ctx, s, start)
	if err != nil && (iterations == 0 || !outOfTime(s.BestEffort, err)) {
		return nil, err
	}
	c := a.typicalCosts()
	if !s.Paper && a.pull == nil {
		a.shrink(c)
	}
	best, err := a.gainStep.certifyNear(finishing(ctx, s.BestEffort), c, a.gains, 1e-9)
	if err != nil {
		return nil, err
	}
	if a.checkBounds(best.gains) == nil {
		best.Stop, best.Iterations = stop, iterations
		return best, nil
	}
	// The Riccati solve took K out of its bounds.
	if best, err = newDescent(a.model, best.costs, best.gains).descend(ctx, s, start, 1e-3, a.boundedShare()); err == nil {
		best.Iterations = iterations
	}
	return best, err
}

// typicalCosts returns the current costs in the typical frame, and in their
// cones, which an inexact solver may have left.
func (a *admm) typicalCosts() costs {
	c := a.costs().clone()
	for _, b := range a.form.blocks {
		b.set(c, b.get(c).RaiseEigenvalues(b.floor()))
	}
	return a.frame.convert(c, a.typical).scale(1 / a.scale)
}

// run iterates until a stopping rule holds, and returns which and when.
func (a *admm) run(ctx context.Context, s Settings, start int) (stop Stop, iterations int, err error) {
	const relativeTolerance = 1e-3
	for iterations < s.Iterations {
		moved, relative, err := a.updateGains(ctx)
		if err != nil {
			return "", iterations, err
		}
		if ok, err := a.updateCosts(ctx); !ok {
			return Stalled, iterations, err
		}
		violation := a.updateMultipliers()
		if iterations++; s.Progress != nil {
			s.Progress(Progress{Phase: PhaseADMM, Start: start, Iteration: iterations, Objective: a.gainStep.exact(a.gains), Violation: violation})
		}
		early := !s.Paper && s.Tolerance == 0 && relative < relativeTolerance
		if iterations > 1 && (moved < s.Tolerance || early) {
			return Converged, iterations, nil
		}
	}
	return IterationLimit, iterations, nil
}

// constraint sets residual to M for stage t, and hamiltonian to the matrix H
// for which M = H·[I; K] - [P; 0].
func (a *admm) constraint(t int) *dense.Matrix {
	loop := a.loops[t]
	a.valueAB.Mul(a.matrices[a.valueIndex(t+1)], loop.ab)
	a.hamiltonian.Copy(a.matrices[a.costIndex(t)]).AddTMul(1, loop.ab, a.valueAB)
	a.residual.Mul(a.hamiltonian, loop.lifted)
	floats.Sub(a.residual.Data[:a.n*a.n], a.matrices[a.valueIndex(t)].Data)
	return a.residual
}

// updateGains is the K step. It returns how far K moved: in the user's units,
// and as a fraction of itself in the frame.
func (a *admm) updateGains(ctx context.Context) (moved, relative float64, err error) {
	f, size := a.frame, 0.0
	for t, loop := range a.loops {
		// M + Y/ρ = G·K + rest, where G is the last m columns of H.
		rest := a.constraint(t).Add(1, a.multiplier[t])
		rest.AddMul(-1, a.g.CopyBlock(a.hamiltonian, 0, a.n), loop.k)
		a.gainStep.coupling.TMul(a.g, a.g).Scale(a.rho).ScaleBy(f.inverseSu, f.inverseSu)
		a.gainStep.linear.SetBlock(0, 0, a.linear.TMul(a.g, rest).Scale(a.rho).ScaleBy(f.inverseSu, f.sx))
		if _, err := a.gainStep.minimize(ctx, t, a.gains[t]); err != nil {
			return 0, 0, err
		}
		a.previous.Copy(loop.k)
		size += f.importGain(loop.k, a.gains[t]).SumSquares()
		loop.update()
		relative += a.previous.Add(-1, loop.k).SumSquares()
		moved += a.previous.ScaleBy(f.su, f.inverseSx).SumSquares()
	}
	return math.Sqrt(moved), math.Sqrt(relative / max(size, math.SmallestNonzeroFloat64)), nil
}

// updateCosts is the (P, Q, R) step.
func (a *admm) updateCosts(ctx context.Context) (bool, error) {
	a.costStep.reset()
	for t, loop := range a.loops {
		constant := a.residual.Copy(a.multiplier[t])
		if a.known != nil {
			constant.AddMul(1, a.known, loop.lifted)
		}
		a.costStep.addStage(t, loop, constant)
	}
	for v, u := range a.costStep.unknowns {
		if a.pull != nil && u.matrix < a.form.stageCosts {
			a.costStep.addPull(v, 2*a.pull.At(u.i, u.j)/a.rho, a.target.At(u.i, u.j))
		}
	}
	return a.costStep.run(ctx, a.matrices)
}

// updateMultipliers is the Y step. It returns the norm of M.
func (a *admm) updateMultipliers() (violation float64) {
	for t, y := range a.multiplier {
		y.Add(1, a.constraint(t))
		violation += a.residual.SumSquares()
	}
	return math.Sqrt(violation)
}

// match certifies the costs for which the gains g come nearest to meeting the
// Kalman constraint. It is one (P, Q, R) step, solved accurately.
func (md *model) match(ctx context.Context, backend Backend, g gains) (*candidate, error) {
	program, err := newCostProgram(md)
	if err != nil {
		return nil, err
	}
	a, err := newADMM(md, md.typical, md.unit(), program, backend, forAnswer)
	if err != nil {
		return nil, err
	}
	for t, loop := range a.loops {
		md.typical.importGain(loop.k, g[t])
		loop.update()
	}
	if _, err := a.updateCosts(ctx); err != nil {
		return nil, err
	}
	return a.gainStep.certifyNear(ctx, a.typicalCosts(), g, 1e-12)
}
