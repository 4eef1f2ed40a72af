package files

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/valid"
)

// shape is the size that a matrix must have; either part may be valid.Any.
type shape struct {
	rows, cols int
	// null is the meaning of a null entry. Zero forbids them.
	null float64
}

// matrix reads a list of rows or, as MATLAB's jsonencode writes them, a bare
// number for a 1×1 matrix and a flat list for a single row or column.
func (s shape) matrix(name string, value any) (*mat.Dense, error) {
	rows, isList := length(value)
	switch fault, faulty := value.(unusable); {
	case faulty:
		return nil, fmt.Errorf("%s cannot be used: %w", name, fault.error)
	case value == nil && s.null == 0:
		return nil, fmt.Errorf("%s is missing", name)
	case !isList:
		rows = 1
	case rows == 0:
		return nil, fmt.Errorf("%s is empty", name)
	}
	// Sharing the numbers of a sound grid halves the memory of a long horizon.
	if g, _ := value.(grid); len(g.shape) == 2 && s.null == 0 && !slices.ContainsFunc(g.data, notFinite) {
		m := mat.NewDense(rows, g.shape[1], g.data)
		return m, valid.Shape(name, m, s.rows, s.cols)
	}
	if _, nested := length(item(value, 0)); !nested && s.rows == 1 {
		value, rows = []any{value}, 1
	}
	var data []float64
	width := 0
	for i := range rows {
		row := item(value, i)
		entries, isList := length(row)
		if !isList {
			entries = 1
		}
		if i == 0 {
			width = entries
		}
		if entries != width {
			return nil, fmt.Errorf("%s has %d entries in row %d, but %d in row 1", name, entries, i+1, width)
		}
		if rows*width > maxDimension*maxDimension {
			return nil, fmt.Errorf("%s is %d×%d, but the limit is %d states and %[4]d inputs", name, rows, width, maxDimension)
		}
		if i == 0 {
			data = make([]float64, 0, rows*width)
		}
		for j := range width {
			number, ok := s.entry(row, j)
			if !ok {
				return nil, fmt.Errorf("%s has %s in row %d, column %d, where a number belongs", name, describe(item(row, j)), i+1, j+1)
			}
			data = append(data, number)
		}
	}
	if width == 0 {
		return nil, fmt.Errorf("%s is empty", name)
	}
	m := mat.NewDense(rows, width, data)
	return m, valid.Shape(name, m, s.rows, s.cols)
}

// entry returns a number of a row. An array file has NaN and Inf where JSON has null.
func (s shape) entry(row any, j int) (float64, bool) {
	entry := item(row, j)
	number, ok := entry.(float64)
	if s.null != 0 && (entry == nil || math.IsNaN(number) || number == s.null) {
		return s.null, true
	}
	return number, ok && !notFinite(number)
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

func describe(value any) string {
	switch v := value.(type) {
	case nil:
		return "null (which is how MATLAB writes NaN and Inf)"
	case string:
		return fmt.Sprintf("the text %.40q", v)
	case unusable:
		return fmt.Sprintf("an unusable value (%v)", v.error)
	case []any, grid:
		return "a list"
	case object:
		return "an object"
	}
	return fmt.Sprint(value)
}
