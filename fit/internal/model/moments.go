package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// Moments holds the triangular factor of the weighted rows [1 x u]. It has the
// rows' sums of squares and products, without squaring their condition number.
type Moments struct {
	Factor *dense.Matrix
	Weight float64 // of all the rows

	tally tally
	// The weighted sums of each input's squares and fourth powers.
	squares, fourths []float64
	row              []float64
}

// NewMoments returns the moments of no rows, for one of so many stages.
func NewMoments(n, m, stages int) *Moments {
	return &Moments{
		Factor: dense.New(1+n+m, 1+n+m), tally: newTally(stages),
		squares: make([]float64, m), fourths: make([]float64, m), row: make([]float64, 1+n+m),
	}
}

// Add folds in one row.
func (s *Moments) Add(x, u []float64, weight float64) {
	s.count(x, u, weight)
	weigh(s.row, 1, x, u, weight)
	rotateInto(s.Factor, s.row)
}

// weigh writes √weight·[1 x u] to every stride-th entry of dst.
func weigh(dst []float64, stride int, x, u []float64, weight float64) {
	root, at := math.Sqrt(weight), stride
	dst[0] = root
	for _, v := range x {
		dst[at], at = root*v, at+stride
	}
	for _, v := range u {
		dst[at], at = root*v, at+stride
	}
}

// count adds a row to all but the factor.
func (s *Moments) count(x, u []float64, weight float64) {
	s.Weight += weight
	for i, v := range u {
		s.squares[i] += weight * v * v
		s.fourths[i] += weight * v * v * v * v
	}
	s.tally.add(x, u, weight)
}

// rotateInto folds a row into a triangular factor by Givens rotations, and spoils the row.
func rotateInto(factor *dense.Matrix, row []float64) {
	for i := range row {
		upper, lower := factor.Row(i)[i:], row[i:]
		length := math.Sqrt(upper[0]*upper[0] + lower[0]*lower[0])
		if length == 0 {
			continue
		}
		cos, sin := upper[0]/length, lower[0]/length
		for j, v := range upper {
			upper[j], lower[j] = cos*v+sin*lower[j], cos*lower[j]-sin*v
		}
	}
}

// Forget multiplies the weight of every row by keep.
func (s *Moments) Forget(keep float64) {
	s.Factor.Scale(math.Sqrt(keep))
	s.Weight *= keep
	floats.Scale(keep, s.squares)
	floats.Scale(keep, s.fourths)
	s.tally.forget(keep)
}

// Snapshot returns a copy for reading, which later rows leave alone.
func (s *Moments) Snapshot() *Moments {
	return &Moments{
		Factor: s.Factor.Clone(), Weight: s.Weight, tally: tally{squared: s.tally.squared, capped: s.tally.capped},
		squares: slices.Clone(s.squares), fourths: slices.Clone(s.fourths),
	}
}

// Count is the number of equally weighted rows that would tell as much.
func (s *Moments) Count() float64 { return s.tally.count(s.Weight) }

// Concentration is the largest kurtosis of an input over a normal variable's,
// and at least one. In a transient it is about the number of rows for each that
// carries the signal. A design effect has allowed for that already.
func (md *Model) Concentration() float64 {
	const normal = 3
	largest := 1.0
	for i := range md.M {
		var weight, squares, fourths float64
		for _, b := range md.Data {
			weight, squares, fourths = weight+b.Moments.Weight, squares+b.Moments.squares[i], fourths+b.Moments.fourths[i]
		}
		if ratio := fourths / squares * weight / squares / normal / max(1, md.DesignEffects[i]); ratio > largest {
			largest = ratio
		}
	}
	return min(largest, max(1, md.Count()))
}
