package admm

import (
	"context"
	"math"
)

// kStep is the K step, problem (9): it minimises L(K) + r(K) + ρ|M + Y/ρ|²/2.
// It returns how far K moved: in the user's units, and as a fraction of itself.
func (a *Start) kStep(ctx context.Context) (moved, relative float64, err error) {
	s, rho, size := a.settings.Scaling, a.settings.Rho, 0.0
	for t, loop := range a.loops {
		// M + Y/ρ = G·K + rest, where G is the last m columns of the Q-function.
		rest := a.constraint(t).Add(1, a.multiplier[t])
		rest.AddMul(-1, a.g.CopyBlock(a.qFunction, 0, a.md.N), loop.K)
		a.minimizer.Coupling.TMul(a.g, a.g).Scale(rho).ScaleBy(s.InverseU, s.InverseU)
		a.minimizer.Linear.SetBlock(0, 0, a.linear.TMul(a.g, rest).Scale(rho).ScaleBy(s.InverseU, s.X))
		if _, err := a.minimizer.Minimize(ctx, t, a.gains[t]); err != nil {
			return 0, 0, err
		}

		a.previous.Copy(loop.K)
		size += s.ImportGain(loop.K, a.gains[t]).SumSquares()
		loop.Update()
		relative += a.previous.Add(-1, loop.K).SumSquares()
		moved += a.previous.ScaleBy(s.U, s.InverseX).SumSquares()
	}
	return math.Sqrt(moved), math.Sqrt(relative / max(size, math.SmallestNonzeroFloat64)), nil
}
