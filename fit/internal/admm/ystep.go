package admm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// yStep is step 3 of Algorithm 1, Y += ρM. It returns the norm of M.
func (a *Start) yStep() (violation float64) {
	for t, y := range a.multiplier {
		y.Add(1, a.constraint(t))
		violation += a.residual.SumSquares()
	}
	return math.Sqrt(violation)
}

// constraint sets residual to the M of problem (8) for stage t, and returns it.
// It sets qFunction to H = [Q S; Sᵀ R] + [A B]ᵀP⁺[A B], the cost of one step
// followed by the next stage's P, so that M = H·[I; K] - [P; 0].
func (a *Start) constraint(t int) *dense.Matrix {
	md, loop := a.md, a.loops[t]
	a.valueAB.Mul(a.matrices[valueIndex(md, t+1)], loop.AB)
	a.qFunction.Copy(a.matrices[md.Form.Index(t)]).AddTMul(1, loop.AB, a.valueAB)
	a.residual.Mul(a.qFunction, loop.Lifted)
	floats.Sub(a.residual.Data[:md.N*md.N], a.matrices[valueIndex(md, t)].Data)
	return a.residual
}
