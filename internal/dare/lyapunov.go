// Package dare holds the iterations behind package riccati, as reusable
// workspaces that trust their input. Package fit calls them thousands of times
// a fit, and verifies only the answer that it returns.
package dare

import (
	"context"
	"math"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/twofold"
)

// maxDoublings reaches F^(2^48), enough for a pole within 1e-13 of the circle.
const maxDoublings = 48

// negligible is the squared norm at which a power of F stops adding to a sum.
const negligible = 1e-17

// overflow is the squared norm beyond which a power of F cannot be used.
const overflow = 1e200

// The most that a squaring may cancel in each precision. Either leaves nine digits.
const (
	maxCancellation        = 1e7
	maxTwofoldCancellation = 1e23
)

// Lyapunov solves discrete Lyapunov equations in one matrix F by doubling:
// the powers F, F², F⁴, … sum 2ᵏ terms of the series in k steps.
//
// The powers of a far from normal F grow before they vanish, and squaring them
// cancels digits. Those powers are kept in twofold precision.
type Lyapunov struct {
	powers []*dense.Matrix
	count  int
	// transposes are those of the powers, once the adjoint has needed them.
	transposes []*dense.Matrix
	transposed int
	precise    twofoldPowers // stands in for powers, if not nil
	product    *dense.Matrix
	negligible float64
}

// NewLyapunov returns a workspace for n×n equations.
func NewLyapunov(n int) *Lyapunov {
	return &Lyapunov{product: dense.New(n, n), negligible: negligible}
}

// Factor prepares for equations in f. It reports whether the powers of f
// vanish, which proves f stable, and gives up if ctx ends.
func (l *Lyapunov) Factor(ctx context.Context, f *dense.Matrix) bool {
	return l.factor(ctx, f, func() twofold.Matrix { return twofold.From(f) })
}

// FactorLoop is Factor for A + BK itself, whose rounding could hide an unstable pole.
func (l *Lyapunov) FactorLoop(ctx context.Context, a, b, k *dense.Matrix) bool {
	f := twofoldLoop(a, b, k)
	return l.factor(ctx, f.Round(), func() twofold.Matrix { return f })
}

func (l *Lyapunov) factor(ctx context.Context, f *dense.Matrix, unrounded func() twofold.Matrix) bool {
	l.precise, l.transposed = nil, 0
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
		if size < l.negligible && k > 0 {
			l.count = k
			return true
		}
		if size*size < l.negligible { // so is the next power, which need not be formed
			l.count = k + 1
			return true
		}
		if !(size < overflow) || ctx.Err() != nil {
			break
		}
		// The size bounds the cancellation, so most loops never measure it.
		if size > maxCancellation && f.Rows <= MaxTwofoldOrder && cancellation(l.powers[k]) > maxCancellation {
			l.precise = newTwofoldPowers(ctx, unrounded())
			return l.precise != nil
		}
	}
	return false
}

// cancellation returns how much cancels in the trace of f², which the units of
// the states do not change.
func cancellation(f *dense.Matrix) float64 {
	var trace, size float64
	for i := range f.Rows {
		for j, v := range f.Row(i) {
			term := v * f.At(j, i)
			trace, size = trace+term, size+math.Abs(term)
		}
	}
	return size - math.Abs(trace)
}

// Twofold reports whether the last F was stable, but needed twofold precision.
func (l *Lyapunov) Twofold() bool { return l.precise != nil }

// Solve overwrites the symmetric c with the X that satisfies X = c + FᵀXF, and
// returns it.
func (l *Lyapunov) Solve(c *dense.Matrix) *dense.Matrix {
	if l.Twofold() {
		return c.Copy(l.precise.solve(twofold.From(c)).Round())
	}
	for _, f := range l.powers[:l.count] {
		c.AddTMul(1, f, l.product.Mul(c, f))
	}
	return c.Symmetrize()
}

// SolveAdjoint is Solve for X = c + FXFᵀ.
func (l *Lyapunov) SolveAdjoint(c *dense.Matrix) *dense.Matrix {
	if l.Twofold() {
		return c.Copy(l.precise.solveAdjoint(twofold.From(c)).Round())
	}
	for ; l.transposed < l.count; l.transposed++ {
		if l.transposed == len(l.transposes) {
			l.transposes = append(l.transposes, dense.New(c.Rows, c.Rows))
		}
		l.transposes[l.transposed].Transpose(l.powers[l.transposed])
	}
	for k, f := range l.powers[:l.count] {
		c.AddMul(1, l.product.Mul(f, c), l.transposes[k])
	}
	return c.Symmetrize()
}

// twofoldPowers holds F, F², F⁴, … until they vanish.
type twofoldPowers []twofold.Matrix

// newTwofoldPowers returns nil unless it can show that f is stable.
func newTwofoldPowers(ctx context.Context, f twofold.Matrix) twofoldPowers {
	var powers twofoldPowers
	for k := range maxDoublings {
		rounded := f.Round()
		size := rounded.SumSquares()
		if size < negligible && k > 0 {
			return powers
		}
		if !(size < overflow) || cancellation(rounded) > maxTwofoldCancellation || ctx.Err() != nil {
			break
		}
		powers, f = append(powers, f), f.Mul(f)
	}
	return nil
}

func (powers twofoldPowers) solve(c twofold.Matrix) twofold.Matrix {
	for _, f := range powers {
		c = c.Add(f.T().Mul(c.Mul(f)))
	}
	return c.Symmetrize()
}

func (powers twofoldPowers) solveAdjoint(c twofold.Matrix) twofold.Matrix {
	for _, f := range powers {
		c = c.Add(f.Mul(c).Mul(f.T()))
	}
	return c.Symmetrize()
}
