package descent

import (
	"context"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// NearMinimumEnergy reports whether the gain of e is, within a tenth, the one
// that stabilises the plant with the least input: that of Q = 0.
func NearMinimumEnergy(ctx context.Context, md *model.Model, e model.Estimate) bool {
	const near = 0.1
	if md.Finite() || md.Form.CrossTerm {
		return false
	}
	s, lqr := md.Typical, NewLQRMap(md)
	gain := s.ImportGain(dense.New(md.M, md.N), e.Gains[0])
	// With a mode on the unit circle Q = 0 is only a limit, so go as far towards it as works.
	for _, share := range []float64{1e-12, 1e-6, 1e-3} {
		c := e.Costs.Clone()
		c[0].SetBlock(0, 0, dense.New(md.N, md.N).CopyBlock(c[0], 0, 0).Scale(share))
		if lqr.Solve(ctx, c, e.Gains.Clone()) {
			return lqr.Stages[0].K.Clone().Add(-1, gain).Norm() < near*max(1, gain.Norm())
		}
	}
	return true // Q is so small already that any less defeats the solver
}
