package report

import (
	"iter"
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
)

// columnCount is about one for every two points of a wide chart.
const columnCount = 400

// columns cuts a stretch of the time axis into equal parts.
type columns struct{ from, to float64 }

func (c columns) index(x float64) int {
	if c.to <= c.from {
		return 0
	}
	return int(max(0, min(columnCount*(x-c.from)/(c.to-c.from), columnCount-1)))
}

// edge returns the place that is so many columns from the left.
func (c columns) edge(index float64) float64 { return c.from + index*(c.to-c.from)/columnCount }

// envelope holds the least and the greatest value in each column, so that no spike is lost.
type envelope struct {
	columns
	low, high [columnCount]float64
	filled    [columnCount]bool
}

func (c columns) envelope(points chart.Series) *envelope {
	e := &envelope{columns: c}
	for i, y := range points.Y {
		if math.IsNaN(y) {
			continue
		}
		k := c.index(points.X[i])
		if !e.filled[k] {
			e.low[k], e.high[k], e.filled[k] = y, y, true
		}
		e.low[k], e.high[k] = min(e.low[k], y), max(e.high[k], y)
	}
	return e
}

// trace returns s with other points: for each run of columns that have any, a
// loop along their tops and back along their bottoms.
func (e *envelope) trace(s chart.Series) chart.Series {
	s.X, s.Y = nil, nil
	for from, to := range runs(e.filled[:]) {
		for k := from; k < to; k++ {
			s.Add(e.edge(float64(k)+0.5), e.high[k])
		}
		for k := to - 1; k >= from; k-- {
			s.Add(e.edge(float64(k)+0.5), e.low[k])
		}
		s.Add(e.edge(float64(from)+0.5), e.high[from])
		s.Break()
	}
	return s
}

// extremes returns s with only the distinct ends of each column.
func (e *envelope) extremes(s chart.Series) chart.Series {
	s.X, s.Y = nil, nil
	for k, filled := range e.filled {
		if filled {
			for _, y := range slices.Compact([]float64{e.low[k], e.high[k]}) {
				s.Add(e.edge(float64(k)+0.5), y)
			}
		}
	}
	return s
}

// shade returns s as a cover of the marked columns.
func (c columns) shade(s chart.Series, marked []bool) chart.Series {
	for from, to := range runs(marked) {
		s.Add(c.edge(float64(from)), 0)
		s.Add(c.edge(float64(to)), 0)
		s.Break()
	}
	return s
}

// runs yields the bounds of each run of true values, as for a slice.
func runs(marked []bool) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for from := 0; from < len(marked); from++ {
			to := from
			for to < len(marked) && marked[to] {
				to++
			}
			if to > from && !yield(from, to) {
				return
			}
			from = to
		}
	}
}
