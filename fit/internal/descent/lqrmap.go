package descent

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// LQRMap takes positive definite costs to their optimal gains, and gradients
// back again, at O(n³) a stage. A search over costs through it meets the
// Kalman constraint at every step.
type LQRMap struct {
	md     *model.Model
	Stages []*dare.Stage // as the last Solve left them
	solver *dare.Solver  // nil with a finite horizon

	cost                                 dare.Cost
	z, bz, adjoint, next, lifted, pushed *dense.Matrix
}

// NewLQRMap returns the map for costs in the typical scaling.
func NewLQRMap(md *model.Model) *LQRMap {
	n, m, scaling := md.N, md.M, md.Typical
	l := &LQRMap{
		md: md, cost: md.NewStageCost(),
		z: dense.New(m, n), bz: dense.New(n, n), adjoint: dense.New(n, n), next: dense.New(n, n),
		lifted: dense.New(n+m, n).AddDiagonal(1), pushed: dense.New(n+m, n),
	}
	if !md.Finite() {
		l.solver = dare.NewSolver(scaling.A[0], scaling.B[0])
		l.Stages = []*dare.Stage{l.solver.Stage}
		return l
	}
	for t := range md.Data {
		l.Stages = append(l.Stages, dare.NewStage(scaling.A[t], scaling.B[t]))
	}
	return l
}

// Near prepares for costs whose gains are near g, and are needed only to the given
// relative accuracy. It does nothing with a horizon, whose gains take no iteration.
func (l *LQRMap) Near(ctx context.Context, g model.Gains, accuracy float64) {
	if l.solver != nil {
		l.solver.Relax(accuracy)
		l.solver.StartFrom(ctx, l.md.Typical.ImportGain(l.z, g[0]))
	}
}

// Solve writes the optimal gains for c into g, and reports whether it could.
func (l *LQRMap) Solve(ctx context.Context, c model.Costs, g model.Gains) bool {
	if ctx.Err() != nil {
		return false
	}
	next := c[len(c)-1]
	for t := len(l.Stages) - 1; t >= 0; t-- {
		stage, cost := l.Stages[t], l.cost.Split(c[l.md.Form.Index(t)])
		if l.solver != nil && !l.solver.Track(ctx, cost) || l.solver == nil && !stage.Back(cost, next) {
			return false
		}
		l.md.Typical.ExportGain(g[t], stage.K)
		next = stage.P
	}
	return true
}

// PullBack takes the gradient of a function with respect to the gains of the
// last Solve, and writes its gradient with respect to the costs.
//
// With Z = -(R + BᵀP⁺B)⁻¹·∂K, the gradient Λ with respect to P moves forwards
// by Λ⁺ = FΛFᵀ + sym(BZFᵀ), and that of the stage cost is
// sym(([I; K]Λ + [0; Z])·[I; K]ᵀ).
func (l *LQRMap) PullBack(dst model.Costs, grad model.Gains) {
	dst.Zero()
	l.adjoint.Zero()
	for t, stage := range l.Stages {
		l.z.CopyBlock(grad[t], 0, 0).ScaleBy(l.md.Typical.U, l.md.Typical.InverseX)
		stage.Curvature().CholeskySolve(l.z.Scale(-1))
		l.bz.Mul(stage.B, l.z).AddMul(1, stage.F, l.adjoint)
		l.next.MulT(l.bz, stage.F).Symmetrize()
		if l.solver != nil {
			l.adjoint.Copy(l.solver.Loop.SolveAdjoint(l.next))
		}
		l.pushed.Mul(l.lifted.SetBlock(l.md.N, 0, stage.K), l.adjoint)
		floats.Add(l.pushed.Data[l.md.N*l.md.N:], l.z.Data)
		dst[l.md.Form.Index(t)].AddMulT(1, l.pushed, l.lifted).Symmetrize()
		l.adjoint.Copy(l.next)
	}
	if l.solver == nil {
		dst[len(dst)-1].Copy(l.adjoint)
	}
}
