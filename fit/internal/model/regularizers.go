package model

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// Regularizers are the finite terms of the objective that depend on K alone.
type Regularizers struct {
	// Ridge weighs the squared distance of each entry of K from Centre.
	Ridge, Centre *dense.Matrix
	Lasso         float64
	// Custom is the user's own, or nil.
	Custom interface {
		Value(k mat.Matrix) float64
		Prox(k *mat.Dense, step float64)
	}
}

// Bounds are the hard limits on each entry of K, with ±Inf for none.
type Bounds struct {
	Lower, Upper *dense.Matrix
	Any          bool // some limit is finite
}

// Unbounded returns bounds that limit nothing.
func Unbounded(m, n int) Bounds {
	return Bounds{Lower: dense.Uniform(m, n, math.Inf(-1)), Upper: dense.Uniform(m, n, math.Inf(1))}
}

// Fixed reports whether equal bounds fix parameter (i, j).
func (b Bounds) Fixed(i, j int) bool {
	return j < b.Lower.Cols && b.Lower.At(i, j) == b.Upper.At(i, j)
}

// Clamp returns the value nearest v that entry (i, j) may take.
func (b Bounds) Clamp(i, j int, v float64) float64 {
	return max(b.Lower.At(i, j), min(b.Upper.At(i, j), v))
}

// Clip moves the K in theta within the bounds. It returns the largest move, and where.
func (b Bounds) Clip(theta *dense.Matrix) (excess float64, row, col int) {
	for i := 0; b.Any && i < theta.Rows; i++ {
		for j, v := range theta.Row(i)[:b.Lower.Cols] {
			theta.Set(i, j, b.Clamp(i, j, v))
			if move := math.Abs(v - theta.At(i, j)); move > excess {
				excess, row, col = move, i, j
			}
		}
	}
	return excess, row, col
}

// GainScale is the size of the gains g in the typical scaling: that of their
// largest entry, or for gains near zero a small share of one that would matter,
// to the inputs or to the states.
func (md *Model) GainScale(g Gains) (scale float64) {
	const share = 1e-3
	k := dense.New(md.M, md.N)
	for t, theta := range g {
		matters := 1 / max(1, md.Typical.B[t].Norm())
		scale = max(scale, share*matters, floats.Norm(md.Typical.ImportGain(k, theta).Data, math.Inf(1)))
	}
	return scale
}
