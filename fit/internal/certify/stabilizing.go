package certify

import (
	"context"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/riccati"
)

// Stabilizing certifies any stabilising gain g, by a cost with a cross term.
//
// Let P = I + FᵀPF and v = u - Kx. The cost vᵀHv + xᵀPx - x⁺ᵀPx⁺ telescopes, so
// v = 0 is optimal. In (x, v) its matrix is [I -G; -Gᵀ H - BᵀPB] with G = FᵀPB,
// which is positive definite for H = BᵀPB + 2GᵀG + I.
func Stabilizing(ctx context.Context, md *model.Model, g model.Gains) (*Proof, error) {
	n, m, b := md.N, md.M, md.Typical.B[0]
	loop := md.Typical.NewLoop(0)
	md.Typical.ImportGain(loop.K, g[0])
	loop.Update()
	sum, err := riccati.Lyapunov(ctx, loop.F.Dense(), dense.Identity(n).Dense())
	if err != nil {
		return nil, err
	}
	p := dense.From(sum)
	pb := dense.Product(p, b)
	cross := dense.New(n, m).TMul(loop.F, pb)
	h := dense.Identity(m).AddTMul(1, b, pb).AddTMul(2, cross, cross)
	v := dense.New(m, n+m).SetBlock(0, 0, loop.K.Scale(-1)).SetBlock(0, n, dense.Identity(m))
	joint := dense.New(n+m, n+m).SetBlock(0, 0, p).AddTMul(1, v, dense.Product(h, v)).AddTMul(-1, loop.AB, dense.Product(p, loop.AB))
	return Exactly(ctx, md, model.Estimate{Costs: model.Costs{joint.Symmetrize()}, Gains: g})
}
