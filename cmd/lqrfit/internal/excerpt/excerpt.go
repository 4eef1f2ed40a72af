// Package excerpt keeps a bounded part of a stream of rows.
//
// An excerpt has all the rows while they fit its budget. Beyond that it has
// evenly spaced stretches of consecutive rows, so that it shows both how one
// row leads to the next and what happens late in the log.
package excerpt

import "gonum.org/v1/gonum/mat"

const (
	// longestStretch spans many time constants of a typical loop.
	longestStretch = 1000
	// leastStretches shortens the stretches of wide rows, which would otherwise
	// be too few to cover the log.
	leastStretches = 16
)

// Excerpt is a part of a log. It depends only on the rows given.
type Excerpt struct {
	width, capacity int
	// The log is cut into stretches of length rows, and every stride-th is kept.
	length, stride int
	seen           int
	// wanted is the number of the next row to keep.
	wanted int

	values  []float64
	numbers []int
	starts  []bool
}

// New returns an empty excerpt for rows of width numbers. It holds at most
// budget numbers, or two rows if that is more, and at least about half as many
// once the log has outgrown it.
func New(width, budget int) *Excerpt {
	capacity := max(budget/width, 2)
	return &Excerpt{width: width, capacity: capacity, length: min(max(capacity/leastStretches, 1), longestStretch), stride: 1}
}

// Wants reports whether Add might keep the next row. If not, Add does not read
// it, so a row that is costly to make may be left out of the call.
func (e *Excerpt) Wants() bool { return e.seen == e.wanted }

func (e *Excerpt) keeps(number int) bool { return number/e.length%e.stride == 0 }

// firstKept returns the first number to keep, from the one given.
func (e *Excerpt) firstKept(from int) int {
	if e.keeps(from) {
		return from
	}
	period := e.length * e.stride
	return (from/period + 1) * period
}

// Add takes the log's next row, as parts that it joins and copies. Follows says
// that the row comes directly after the last, in the same run. Add panics if it
// keeps a row of the wrong width.
func (e *Excerpt) Add(follows bool, parts ...[]float64) {
	if e.Len() == e.capacity && e.Wants() {
		e.thin()
		e.wanted = e.firstKept(e.seen)
	}
	if e.Wants() {
		for _, part := range parts {
			e.values = append(e.values, part...)
		}
		e.record(e.seen, !follows)
		if len(e.values) != e.Len()*e.width {
			panic("excerpt: row of the wrong width")
		}
		e.wanted = e.firstKept(e.seen + 1)
	}
	e.seen++
}

func (e *Excerpt) record(number int, start bool) {
	e.starts = append(e.starts, start || e.Len() == 0 || e.numbers[e.Len()-1] != number-1)
	e.numbers = append(e.numbers, number)
}

// thin drops every other stretch, in place.
func (e *Excerpt) thin() {
	old := *e
	e.stride, e.values, e.numbers, e.starts = 2*e.stride, e.values[:0], e.numbers[:0], e.starts[:0]
	for i, number := range old.numbers {
		if e.keeps(number) {
			e.values = append(e.values, old.Row(i)...)
			e.record(number, old.starts[i])
		}
	}
}

// Len returns the number of rows kept.
func (e *Excerpt) Len() int { return len(e.numbers) }

// Row returns the i-th row kept. Like the results of Columns, Numbers and
// Starts, it is a view that holds until the next Add.
func (e *Excerpt) Row(i int) []float64 { return e.values[i*e.width : (i+1)*e.width : (i+1)*e.width] }

// Columns returns the columns from i up to j of the rows kept, or nil if that
// leaves no entries.
func (e *Excerpt) Columns(i, j int) *mat.Dense {
	if e.Len() == 0 || i == j {
		return nil
	}
	return mat.NewDense(e.Len(), e.width, e.values).Slice(0, e.Len(), i, j).(*mat.Dense)
}

// Numbers returns each kept row's place in the log, from 0.
func (e *Excerpt) Numbers() []int { return e.numbers }

// Starts reports for each kept row whether it starts a run: it is the first, or
// comes after a break in the log or a gap in the excerpt.
func (e *Excerpt) Starts() []bool { return e.starts }
