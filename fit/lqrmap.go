package fit

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// lqrMap takes positive definite costs to their optimal gains, and gradients
// back again, at O(n³) a stage. A search over costs through it meets the
// Kalman constraint at every step.
type lqrMap struct {
	*model
	frame  *frame
	stages []*dare.Stage
	solver *dare.Solver // nil with a finite horizon

	cost                                 dare.Cost
	z, bz, adjoint, next, lifted, pushed *dense.Matrix
}

func newLQRMap(md *model, f *frame) *lqrMap {
	n, m := md.n, md.m
	l := &lqrMap{
		model: md, frame: f, cost: md.newStageCost(),
		z: dense.New(m, n), bz: dense.New(n, n), adjoint: dense.New(n, n), next: dense.New(n, n),
		lifted: dense.New(n+m, n).AddDiagonal(1), pushed: dense.New(n+m, n),
	}
	if !md.finite() {
		l.solver = dare.NewSolver(f.a[0], f.b[0])
		l.stages = []*dare.Stage{l.solver.Stage}
		return l
	}
	for t := range md.data {
		l.stages = append(l.stages, dare.NewStage(f.a[t], f.b[t]))
	}
	return l
}

// solve writes the optimal gains for c into g, and reports whether it could.
func (l *lqrMap) solve(ctx context.Context, c costs, g gains) bool {
	next := c[len(c)-1]
	for t := len(l.stages) - 1; t >= 0; t-- {
		stage, cost := l.stages[t], split(l.cost, c[l.costIndex(t)])
		if l.solver != nil && !l.solver.Track(ctx, cost) || l.solver == nil && !stage.Back(cost, next) {
			return false
		}
		l.frame.exportGain(g[t], stage.K)
		next = stage.P
	}
	return true
}

// pullBack takes the gradient of a function with respect to the gains of the
// last solve, and writes its gradient with respect to the costs.
//
// With Z = -(R + BᵀP⁺B)⁻¹·∂K, the gradient Λ with respect to P moves forwards
// by Λ⁺ = FΛFᵀ + sym(BZFᵀ), and that of the stage cost is
// sym(([I; K]Λ + [0; Z])·[I; K]ᵀ).
func (l *lqrMap) pullBack(dst costs, grad gains) {
	for _, matrix := range dst {
		matrix.Zero()
	}
	l.adjoint.Zero()
	for t, stage := range l.stages {
		l.z.CopyBlock(grad[t], 0, 0).ScaleBy(l.frame.su, l.frame.inverseSx)
		stage.Curvature().CholeskySolve(l.z.Scale(-1))
		l.bz.Mul(stage.B, l.z).AddMul(1, stage.F, l.adjoint)
		l.next.MulT(l.bz, stage.F).Symmetrize()
		if l.solver != nil {
			l.adjoint.Copy(l.solver.Loop.SolveAdjoint(l.next))
		}
		l.pushed.Mul(l.lifted.SetBlock(l.n, 0, stage.K), l.adjoint)
		floats.Add(l.pushed.Data[l.n*l.n:], l.z.Data)
		dst[l.costIndex(t)].AddMulT(1, l.pushed, l.lifted).Symmetrize()
		l.adjoint.Copy(l.next)
	}
	if l.solver == nil {
		dst[len(dst)-1].Copy(l.adjoint)
	}
}
