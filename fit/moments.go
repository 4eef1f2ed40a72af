package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// moments holds the triangular factor of the weighted rows [1 x u]. It has the
// rows' sums of squares and products, without squaring their condition number.
type moments struct {
	factor *dense.Matrix
	// The sums of the rows' weights and of their squares.
	weight, squaredWeight float64
	row                   []float64
}

func newMoments(n, m int) *moments {
	return &moments{factor: dense.New(1+n+m, 1+n+m), row: make([]float64, 1+n+m)}
}

// add folds in one row by Givens rotations.
func (s *moments) add(x, u []float64, weight float64) {
	s.weight, s.squaredWeight = s.weight+weight, s.squaredWeight+weight*weight
	s.row[0] = 1
	copy(s.row[1:], x)
	copy(s.row[1+len(x):], u)
	floats.Scale(math.Sqrt(weight), s.row)
	for i := range s.row {
		upper, lower := s.factor.Row(i)[i:], s.row[i:]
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

// count is the number of equally weighted rows that would tell as much.
func (s *moments) count() float64 {
	if s.squaredWeight == 0 {
		return 0
	}
	return s.weight * s.weight / s.squaredWeight
}
