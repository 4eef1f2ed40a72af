// Package dare holds the iterations behind package riccati, as reusable
// workspaces that trust their input. Package fit calls them thousands of times
// a fit, and verifies only the answer that it returns.
package dare

import (
	"context"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// maxDoublings reaches F^(2^48), enough for a pole within 1e-13 of the circle.
const maxDoublings = 48

// negligible is the squared norm at which a power of F stops adding to a sum.
const negligible = 1e-17

// Lyapunov solves discrete Lyapunov equations in one matrix F by doubling:
// the powers F, F², F⁴, … sum 2ᵏ terms of the series in k steps.
type Lyapunov struct {
	powers  []*dense.Matrix
	count   int
	product *dense.Matrix
}

// NewLyapunov returns a workspace for n×n equations.
func NewLyapunov(n int) *Lyapunov { return &Lyapunov{product: dense.New(n, n)} }

// Factor prepares for equations in f. It reports whether the powers of f
// vanish, which proves f stable, and gives up if ctx ends.
func (l *Lyapunov) Factor(ctx context.Context, f *dense.Matrix) bool {
	for k := range maxDoublings {
		if k == len(l.powers) {
			l.powers = append(l.powers, dense.New(f.Rows, f.Rows))
		}
		if k == 0 {
			l.powers[0].Copy(f)
		} else {
			l.powers[k].Mul(l.powers[k-1], l.powers[k-1])
		}
		size := l.powers[k].SumSquares()
		if size < negligible && k > 0 {
			l.count = k
			return true
		}
		if !(size < 1e200) || ctx.Err() != nil {
			break
		}
	}
	return false
}

// Solve overwrites the symmetric c with the X that satisfies X = c + FᵀXF, and
// returns it.
func (l *Lyapunov) Solve(c *dense.Matrix) *dense.Matrix {
	for _, f := range l.powers[:l.count] {
		c.AddTMul(1, f, l.product.Mul(c, f))
	}
	return c.Symmetrize()
}

// SolveAdjoint is Solve for X = c + FXFᵀ.
func (l *Lyapunov) SolveAdjoint(c *dense.Matrix) *dense.Matrix {
	for _, f := range l.powers[:l.count] {
		c.AddMulT(1, l.product.Mul(f, c), f)
	}
	return c.Symmetrize()
}
