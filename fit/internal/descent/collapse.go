package descent

import (
	"context"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Collapsed reports whether the mode's gain is, within a tenth, the one that
// stabilises the plant with the least input, which is that of Q = 0. An expert can
// be that thrifty, so it is not a collapse if the data single the mode out.
func (m *Mode) Collapsed(ctx context.Context, md *model.Model) bool {
	const near = 0.1
	if md.Finite() || md.Form.CrossTerm || m.Exact() {
		return false
	}
	e, s, lqr := m.Estimate, md.Typical, NewLQRMap(md)
	gain := s.ImportGain(dense.New(md.M, md.N), e.Gains[0])
	// With a mode on the unit circle Q = 0 is only a limit, so go as far towards it as works.
	for _, share := range []float64{1e-12, 1e-6, 1e-3} {
		c := e.Costs.Clone()
		c[0].SetBlock(0, 0, dense.New(md.N, md.N).CopyBlock(c[0], 0, 0).Scale(share))
		if least := e.Gains.Clone(); lqr.Solve(ctx, c, least) {
			return lqr.Stages[0].K.Clone().Add(-1, gain).Norm() < near*max(1, gain.Norm()) && !m.Evidence.Prefers(e.Gains, least)
		}
	}
	return true // Q is so small already that any less defeats the solver
}
