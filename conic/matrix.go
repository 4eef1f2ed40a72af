package conic

import (
	"cmp"
	"slices"

	"github.com/lqrfit/lqrfit/internal/valid"
)

// Matrix is a sparse matrix in compressed column form, with indices from 0.
// Column j has Values[k] in row RowIndex[k], for ColStart[j] ≤ k < ColStart[j+1].
// Rows ascend within a column.
type Matrix struct {
	Rows, Cols int
	ColStart   []int
	RowIndex   []int
	Values     []float64
}

// Entry is one entry of a sparse matrix.
type Entry struct {
	Row, Col int
	Value    float64
}

// NewMatrix returns the matrix with the given entries, which may come in any
// order. Entries at one position are added together.
func NewMatrix(rows, cols int, entries []Entry) (*Matrix, error) {
	if min(rows, cols) < 1 || max(rows, cols) > maxSize {
		return nil, valid.Errorf("the matrix", "cannot be %d×%d", rows, cols)
	}
	entries = slices.Clone(entries)
	slices.SortFunc(entries, func(a, b Entry) int { return cmp.Or(a.Col-b.Col, a.Row-b.Row) })
	m := &Matrix{Rows: rows, Cols: cols, ColStart: make([]int, cols+1)}
	for k, e := range entries {
		if e.Row < 0 || e.Row >= rows || e.Col < 0 || e.Col >= cols {
			return nil, valid.Errorf("the matrix", "is %d×%d, but has an entry at (%d, %d)", rows, cols, e.Row, e.Col)
		}
		if k > 0 && e.Row == entries[k-1].Row && e.Col == entries[k-1].Col {
			m.Values[len(m.Values)-1] += e.Value
			continue
		}
		m.RowIndex, m.Values = append(m.RowIndex, e.Row), append(m.Values, e.Value)
		m.ColStart[e.Col+1]++
	}
	for j := range cols {
		m.ColStart[j+1] += m.ColStart[j]
	}
	return m, nil
}

func (m *Matrix) validate(name string, rows, cols int, upper bool) error {
	switch {
	case m == nil:
		return valid.Errorf(name, "is missing")
	case m.Rows != rows || m.Cols != cols:
		return valid.Errorf(name, "is %d×%d, but must be %d×%d", m.Rows, m.Cols, rows, cols)
	case len(m.ColStart) != cols+1 || m.ColStart[0] != 0 || !slices.IsSorted(m.ColStart) || m.ColStart[cols] != len(m.RowIndex):
		return valid.Errorf(name, "needs a ColStart of %d entries that ascend from 0 to len(RowIndex)", cols+1)
	case max(rows, cols, len(m.RowIndex)) > maxSize:
		return valid.Errorf(name, "is too large")
	}
	for j := range cols {
		previous := -1
		for _, i := range m.RowIndex[m.ColStart[j]:m.ColStart[j+1]] {
			if i <= previous || i >= rows {
				return valid.Errorf(name, "has an entry at (%d, %d) that is outside it, repeated or out of order", i, j)
			}
			if upper && i > j {
				return valid.Errorf(name, "has an entry at (%d, %d), but must hold its upper triangle only", i, j)
			}
			previous = i
		}
	}
	return valid.Vector(name+".Values", m.Values, len(m.RowIndex))
}
