package excerpt

import "math"

// Peaks keeps the outline of a log. It has all the rows while they fit its budget.
// Beyond that it cuts the log into equal spans, and keeps at least the first and last
// row of each, and those in which a watched column is least or greatest.
type Peaks struct {
	width, watched, capacity int
	span, seen               int

	values  []float64
	numbers []int
}

// NewPeaks returns an empty one for rows of width numbers, of which the first so many
// are watched. It holds at most budget numbers, unless two spans need more.
func NewPeaks(width, watched, budget int) *Peaks {
	p := &Peaks{width: width, watched: watched, span: 1}
	p.capacity = max(budget/width, 2*p.rowsPerSpan())
	return p
}

func (p *Peaks) rowsPerSpan() int { return 2*p.watched + 2 }

// Add copies the log's next row. A NaN in it is no peak.
func (p *Peaks) Add(row []float64) {
	if p.Len() == p.capacity {
		p.thin()
	}
	p.values, p.numbers = append(p.values, row[:p.width]...), append(p.numbers, p.seen)
	p.seen++
}

// thin frees at least half the room, in place. Spans only ever double, so the peaks
// of a new one are among those of the old.
func (p *Peaks) thin() {
	for spans := p.capacity / 2 / p.rowsPerSpan(); p.span*spans < p.seen; {
		p.span *= 2
	}
	keep := make([]bool, p.Len())
	for from := 0; from < p.Len(); {
		to, end := from, (p.numbers[from]/p.span+1)*p.span
		for to < p.Len() && p.numbers[to] < end {
			to++
		}
		p.mark(keep, from, to)
		from = to
	}
	kept := 0
	for i, wanted := range keep {
		if wanted {
			copy(p.Row(kept), p.Row(i))
			p.numbers[kept] = p.numbers[i]
			kept++
		}
	}
	p.values, p.numbers = p.values[:kept*p.width], p.numbers[:kept]
}

// mark sets keep for the rows that outline one span.
func (p *Peaks) mark(keep []bool, from, to int) {
	keep[from], keep[to-1] = true, true
	for column := range p.watched {
		low, high, lowest, highest := math.Inf(1), math.Inf(-1), from, from
		for i := from; i < to; i++ {
			v := p.values[i*p.width+column]
			if v < low {
				low, lowest = v, i
			}
			if v > high {
				high, highest = v, i
			}
		}
		keep[lowest], keep[highest] = true, true
	}
}

// Len returns the number of rows kept.
func (p *Peaks) Len() int { return len(p.numbers) }

// Seen returns the number of rows in the log.
func (p *Peaks) Seen() int { return p.seen }

// Span returns the length of a span, which is 1 while every row is kept.
func (p *Peaks) Span() int { return p.span }

// Row returns the i-th row kept, as a view that holds until the next Add.
func (p *Peaks) Row(i int) []float64 { return p.values[i*p.width : (i+1)*p.width : (i+1)*p.width] }
