package diagnose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/limit"
	"github.com/lqrfit/lqrfit/internal/valid"
)

const (
	// leastSpare is the number of rows needed beyond those that the coefficients take.
	// Among fewer, some repair or other fits by chance.
	leastSpare = 10
	// maxWork bounds the multiplications in a pass over all the inputs. A large
	// plant is judged by its first few, since most faults show in all.
	maxWork = 6e7
)

// sample is an excerpt, column by column. A repair makes a new one, which
// shares the columns that it does not change.
type sample struct {
	states []string
	x      [][]float64
	ones   []float64
	inputs []input
	others []column
	// clocks are named like a time. The clock is one that never falls, and so can place a row.
	clocks  []column
	clock   *column
	filters []filter
	// rates are the states that a signal computes as such.
	rates []int
	// allInputs is set where inputs has been cut to one.
	allInputs []input

	starts  []bool
	numbers []int
	// runs has the number of each row's run. Unlike starts, it takes no note of the excerpt's gaps.
	runs []float64
}

type column struct {
	name   string
	values []float64
}

type input struct {
	column
	// side is 1 or -1 where the input is saturated above or below, and else 0.
	side []float64
}

// sample returns the excerpt, or nil if nothing can be learnt from it.
func (l *Log) sample() *sample {
	n, m, rows := len(l.States), len(l.Inputs), l.rows.Len()
	if rows < n+1+leastSpare {
		return nil
	}
	all := l.rows.Columns(0, n+m+len(l.Others)+1)
	s := &sample{states: l.States, ones: dense.Filled(rows, 1), starts: l.rows.Starts(), numbers: l.rows.Numbers()}
	s.runs = mat.Col(nil, n+m+len(l.Others), all)
	for j, name := range slices.Concat(l.States, l.Inputs, l.Others) {
		c := column{name, mat.Col(nil, j, all)}
		switch {
		case j >= n+m:
			if fillBlanks(c.values) && valid.Usable(c.values) && varies(c.values) {
				s.others = append(s.others, c)
			}
		case !valid.Usable(c.values):
			return nil
		case j < n:
			s.x = append(s.x, c.values)
		case varies(c.values) && len(s.inputs)*rows*n*n < maxWork:
			s.inputs = append(s.inputs, input{c, saturation(c.values)})
		}
	}
	if s.inputs == nil {
		return nil
	}
	s.takeClocks()
	s.filters, s.rates = s.learnFilters(l.Description), l.computedBy(isRate)
	return s
}

func (s *sample) len() int { return len(s.ones) }

func varies(v []float64) bool { return floats.Min(v) < floats.Max(v) }

// fillBlanks holds the last number through each NaN, as suits a column that is
// logged only when it changes. It reports whether there is any number.
func fillBlanks(v []float64) bool {
	first := slices.IndexFunc(v, func(x float64) bool { return !math.IsNaN(x) })
	if first < 0 {
		return false
	}
	last := v[first]
	for t := range v {
		if math.IsNaN(v[t]) {
			v[t] = last
		}
		last = v[t]
	}
	return true
}

// saturation marks the rows in a pile at either extreme of u. To mark a pile
// that is no limit costs only some evidence, so the test is lax.
func saturation(u []float64) (side []float64) {
	const strays = 0.005 // of the rows may lie beyond a limit
	sorted := slices.Sorted(slices.Values(u))
	low, high := stat.Quantile(strays, stat.Empirical, sorted, nil), stat.Quantile(1-strays, stat.Empirical, sorted, nil)
	width := limit.Band * (high - low)
	side = make([]float64, len(u))
	for _, end := range []struct{ sign, level float64 }{{-1, low}, {1, high}} {
		within := func(depth float64) int {
			return floats.Count(func(v float64) bool { return end.sign*(end.level-v) < depth }, u)
		}
		from := end.sign*end.level - width
		if pile := within(width); pile <= within(3*width)-pile || float64(pile) < 4*strays*float64(len(u)) {
			// A transient is clipped too briefly for a pile, but its extreme is still suspect.
			from = max(end.sign*sorted[0], end.sign*sorted[len(u)-1])
		}
		for t, v := range u {
			if end.sign*v >= from {
				side[t] = end.sign
			}
		}
	}
	return side
}

// span returns the rows from i up to j.
func span(i, j int) []int {
	rows := make([]int, j-i)
	for k := range rows {
		rows[k] = i + k
	}
	return rows
}

// allBut returns the rows that are not among the given ones, which are in order.
func (s *sample) allBut(rows []int) []int {
	return slices.DeleteFunc(span(0, s.len()), func(t int) bool {
		_, found := slices.BinarySearch(rows, t)
		return found
	})
}

// shared counts the rows that are among the others, which are in order.
func shared(rows, others []int) (count int) {
	for _, t := range rows {
		if _, found := slices.BinarySearch(others, t); found {
			count++
		}
	}
	return count
}

// gather returns a matrix with a row for each of the columns, cut to the given rows.
func gather(columns [][]float64, rows []int) *dense.Matrix {
	m := dense.New(len(columns), len(rows))
	for j, c := range columns {
		dst := m.Row(j)
		for i, t := range rows {
			dst[i] = c[t]
		}
	}
	return m
}

func pick(v []float64, rows []int) []float64 { return gather([][]float64{v}, rows).Data }

func median(v []float64) float64 {
	return stat.Quantile(0.5, stat.Empirical, slices.Sorted(slices.Values(v)), nil)
}

func minus(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }
