package excerpt

import (
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Telling keeps the stretches of a log that tell most. Where the log is much the
// same throughout they are evenly spaced, but a rare event in a quiet log is not lost.
// This is priority sampling, with the van der Corput sequence for its random numbers.
type Telling struct {
	width, length, room int
	kept                []*stretch
	current             *stretch
	seen                int
	// first is the log's first row, from which the others are measured.
	first []float64
	// sums and squares are those of each column, over the whole log.
	sums, squares []float64
}

type stretch struct {
	number        int
	values        []float64
	follows       []bool
	sums, squares []float64
}

// NewTelling returns an empty one for rows of width numbers, of which it holds about budget.
func NewTelling(width, budget int) *Telling {
	e := New(width, budget)
	return &Telling{width: width, length: e.length, room: e.capacity / e.length, sums: make([]float64, width), squares: make([]float64, width)}
}

// Add is as for an Excerpt.
func (t *Telling) Add(follows bool, parts ...[]float64) {
	if t.current == nil || len(t.current.follows) == t.length {
		t.begin()
	}
	s := t.current
	for _, part := range parts {
		s.values = append(s.values, part...)
	}
	s.follows, t.seen = append(s.follows, follows), t.seen+1
}

// measure adds up the columns of a full stretch.
func (t *Telling) measure(s *stretch) {
	if t.first == nil {
		t.first = slices.Clone(s.values[:t.width])
	}
	sums, squares := s.sums[:len(t.first)], s.squares[:len(t.first)]
	for row := range slices.Chunk(s.values, t.width) {
		row = row[:len(t.first)]
		for j, first := range t.first {
			v := row[j] - first
			sums[j], squares[j] = sums[j]+v, squares[j]+v*v
		}
	}
	floats.Add(t.sums, sums)
	floats.Add(t.squares, squares)
}

// begin starts a stretch, in the storage of the least telling one if there is no more room.
func (t *Telling) begin() {
	if t.current != nil {
		t.measure(t.current)
	}
	s := &stretch{sums: make([]float64, t.width), squares: make([]float64, t.width)}
	if len(t.kept) >= t.room {
		priorities := make([]float64, len(t.kept))
		for i, kept := range t.kept {
			priorities[i] = t.share(kept) / (float64(bits.Reverse64(uint64(kept.number))) + 1)
		}
		least := floats.MinIdx(priorities)
		s.values, s.follows = t.kept[least].values[:0], t.kept[least].follows[:0]
		t.kept = slices.Delete(t.kept, least, least+1)
	} else {
		s.values, s.follows = make([]float64, 0, t.length*t.width), make([]bool, 0, t.length)
	}
	s.number, t.current, t.kept = t.seen/t.length, s, append(t.kept, s)
}

// share adds up the stretch's shares of the rows so far, and of each column's variance.
func (t *Telling) share(s *stretch) float64 {
	share := float64(t.length) / float64(t.seen)
	for j, sum := range t.sums {
		mean := sum / float64(t.seen)
		if total := t.squares[j] - mean*sum; total > 0 {
			share += max(0, s.squares[j]-mean*(2*s.sums[j]-mean*float64(t.length))) / total
		}
	}
	return share
}

// Rows returns the rows kept, one after another, and those that start a run or follow a gap.
func (t *Telling) Rows() (values []float64, starts []int) {
	values = make([]float64, 0, min(t.seen, len(t.kept)*t.length)*t.width)
	for i, s := range t.kept {
		for row, follows := range s.follows {
			if !follows || row == 0 && (i == 0 || t.kept[i-1].number != s.number-1) {
				starts = append(starts, len(values)/t.width+row)
			}
		}
		values = append(values, s.values...)
	}
	return values, starts
}
