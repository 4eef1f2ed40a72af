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
	rows, isList := value.([]any)
	switch {
	case value == nil && s.null == 0:
		return nil, fmt.Errorf("%s is missing", name)
	case !isList:
		rows = []any{value}
	case len(rows) == 0:
		return nil, fmt.Errorf("%s is empty", name)
	}
	if _, nested := rows[0].([]any); !nested && s.rows == 1 {
		rows = []any{rows}
	}
	var data []float64
	width := 0
	for i, row := range rows {
		entries, isList := row.([]any)
		if !isList {
			entries = []any{row}
		}
		if i == 0 {
			width = len(entries)
		}
		if len(entries) != width {
			return nil, fmt.Errorf("%s has %d entries in row %d, but %d in row 1", name, len(entries), i+1, width)
		}
		for j, entry := range entries {
			number, ok := entry.(float64)
			if entry == nil && s.null != 0 {
				number = s.null
			} else if !ok {
				return nil, fmt.Errorf("%s has %s in row %d, column %d, where a number belongs", name, describe(entry), i+1, j+1)
			}
			data = append(data, number)
		}
	}
	if width == 0 {
		return nil, fmt.Errorf("%s is empty", name)
	}
	m := mat.NewDense(len(rows), width, data)
	return m, valid.Shape(name, m, s.rows, s.cols)
}

// sequence reads a list of one matrix a step, or else one matrix for all steps.
// With no steps it reads one matrix.
func (s shape) sequence(name string, value any, steps int) ([]mat.Matrix, error) {
	list, _ := value.([]any)
	single, err := s.matrix(name, value)
	// For one state, a flat list as long as the horizon is a number a step.
	if err == nil && (depth(value) != 1 || s.rows != 1 || s.cols != valid.Any || len(list) != steps) {
		return slices.Repeat([]mat.Matrix{single}, max(steps, 1)), nil
	}
	switch {
	case depth(value) == 3 && steps == 0:
		return nil, fmt.Errorf(`%s is a list of matrices, which needs "horizon" in the system file`, name)
	case depth(value) == 3 && len(list) != steps:
		return nil, fmt.Errorf("%s has %d steps, but the horizon is %d", name, len(list), steps)
	case steps == 0 || len(list) != steps:
		return nil, err
	}
	matrices := make([]mat.Matrix, steps)
	for t, step := range list {
		if matrices[t], err = s.matrix(fmt.Sprintf("%s at step %d", name, t), step); err != nil {
			return nil, err
		}
	}
	return matrices, nil
}

func depth(value any) int {
	if list, ok := value.([]any); ok && len(list) > 0 {
		return 1 + depth(list[0])
	}
	return 0
}

func describe(value any) string {
	switch v := value.(type) {
	case nil:
		return "null (which is how MATLAB writes NaN and Inf)"
	case string:
		return fmt.Sprintf("the text %.40q", v)
	case []any:
		return "a list"
	case object:
		return "an object"
	}
	return fmt.Sprint(value)
}

// Rows returns m as JSON holds it, or nil if there is no m.
func Rows(m mat.Matrix) [][]float64 {
	if valid.Absent(m) {
		return nil
	}
	n, _ := m.Dims()
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = mat.Row(nil, i, m)
	}
	return rows
}

// Finite returns v as JSON can hold it: nil, for null, if it is not finite.
func Finite(v float64) *float64 {
	if math.IsInf(v, 0) || math.IsNaN(v) {
		return nil
	}
	return &v
}
