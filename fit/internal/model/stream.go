package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

const (
	// waitingRows is how many rows all stages together may hold back. It makes a
	// square root a column negligible, and narrow rows still fit in the nearest cache.
	// With a power of two, the columns would compete for the same lines of that.
	waitingRows = 248
	// leastWaiting is the fewest rows for which reflections beat rotations.
	leastWaiting = 8
	// maxGrowth bounds a column of the waiting rows, as a multiple of its pivot.
	// Beyond it a heavy row's round-off would swamp the light rows beside it.
	maxGrowth = 4
)

// Stream gathers the moments of many rows, faster than Moments.Add does. It holds
// rows back, and folds them in together by Householder reflections.
type Stream struct {
	moments *Moments
	// columns has a row for each column of the weighted rows that wait.
	columns *dense.Matrix
	waiting int
}

// NewStream returns a stream of no rows, for one of so many stages.
func NewStream(n, m, stages int) *Stream {
	s := &Stream{moments: NewMoments(n, m, stages)}
	if room := waitingRows / stages; room >= leastWaiting {
		s.columns = dense.New(1+n+m, room)
	}
	return s
}

// Add takes one row.
func (s *Stream) Add(x, u []float64, weight float64) {
	if s.columns == nil {
		s.moments.Add(x, u, weight)
		return
	}
	s.moments.count(x, u, weight)
	weigh(s.columns.Data[s.waiting:], s.columns.Cols, x, u, weight)
	s.waiting++
	if s.waiting == s.columns.Cols {
		s.reflect()
		s.waiting = 0
	}
}

// reflect folds in the waiting rows, which must fill their room.
func (s *Stream) reflect() {
	factor := s.moments.Factor
	for i := range factor.Rows {
		upper, column := factor.Row(i), s.columns.Row(i)
		pivot, squares := upper[i], floats.Dot(column, column)
		if squares > maxGrowth*maxGrowth*pivot*pivot {
			s.rotate(factor, i)
			return
		}
		length := math.Sqrt(pivot*pivot + squares)
		if length == 0 {
			continue
		}
		// The reflection takes [pivot; column] to [-length; 0], and the row is then negated.
		upper[i] = length
		for j := i + 1; j < len(upper); j++ {
			other, before := s.columns.Row(j), upper[j]
			upper[j] = (pivot*before + floats.Dot(column, other)) / length
			floats.AddScaled(other, -(before+upper[j])/(pivot+length), column)
		}
	}
}

// rotate folds the waiting rows into factor one by one. Their first columns are in already.
func (s *Stream) rotate(factor *dense.Matrix, first int) {
	row := s.moments.row
	for r := range s.waiting {
		clear(row[:first])
		for j := first; j < len(row); j++ {
			row[j] = s.columns.At(j, r)
		}
		rotateInto(factor, row)
	}
}

// Forget multiplies the weight of every row by keep.
func (s *Stream) Forget(keep float64) {
	s.rotate(s.moments.Factor, 0)
	s.waiting = 0
	s.moments.Forget(keep)
}

// Snapshot returns the moments so far. Taking one has no effect on later ones.
func (s *Stream) Snapshot() *Moments {
	moments := s.moments.Snapshot()
	s.rotate(moments.Factor, 0)
	return moments
}
