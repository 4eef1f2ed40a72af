package model

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// Batch holds the demonstrations of one stage.
//
// For an affine policy a row of X is [x - Centre, 1], so that the last
// parameter is the input at the centre, which hardly depends on K.
type Batch struct {
	Moments *Moments
	// X and U have a row a demonstration. For the square loss a few rows stand in for
	// them all: those of the moments' factor, or of a model of the expert.
	X, U    *dense.Matrix
	Weights []float64
	// Sides is 1 where the input was at least its entry of U, -1 where it was at
	// most that, and otherwise 0. It is nil unless the loss is censored.
	Sides  *dense.Matrix
	Centre []float64 // the mean state, if affine
}

// Compress returns the batch whose rows are those of the factor of s.
func (md *Model) Compress(s *Moments) *Batch {
	rows := s.Factor.Rows
	b := &Batch{Moments: s, X: dense.New(rows, md.Width), U: dense.New(rows, md.M), Weights: dense.Filled(rows, 1)}
	b.X.SetBlock(0, 0, dense.New(rows, md.N).CopyBlock(s.Factor, 0, 1))
	b.U.CopyBlock(s.Factor, 0, 1+md.N)
	if md.Affine() {
		// The factor's first row is √weight·[1, mean x, mean u].
		first := b.X.Row(0)
		b.Centre = make([]float64, md.N)
		if s.Weight > 0 {
			floats.ScaleTo(b.Centre, 1/s.Factor.At(0, 0), first[:md.N])
		}
		clear(first)
		first[md.N] = s.Factor.At(0, 0)
	}
	return b
}

// SquareRows returns the few rows that stand for stage t in least squares.
func (md *Model) SquareRows(t int) *Batch {
	if md.Loss.Kind == Square {
		return md.Data[t]
	}
	return md.Compress(md.Data[t].Moments)
}

// Side returns the entry of Sides for a row and an input.
func (b *Batch) Side(row, input int) float64 {
	if b.Sides == nil {
		return 0
	}
	return b.Sides.At(row, input)
}

// Residuals sets dst to Kx - u for each row, and returns it. It reuses the
// storage of dst, which may be empty.
func (b *Batch) Residuals(dst, theta *dense.Matrix) *dense.Matrix {
	return dst.Resize(b.U.Rows, b.U.Cols).Copy(b.U).Scale(-1).AddMulT(1, b.X, theta)
}
