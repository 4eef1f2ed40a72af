package jsonfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"
)

// Vector is a list of numbers in which null is an error.
type Vector []float64

// UnmarshalJSON implements json.Unmarshaler.
func (v *Vector) UnmarshalJSON(data []byte) error {
	var numbers []json.Number
	if err := json.Unmarshal(data, &numbers); err != nil || numbers == nil || bytes.ContainsRune(data, '"') {
		return errors.New("not a list of numbers")
	}
	*v = make(Vector, len(numbers))
	for i, number := range numbers {
		var err error
		if (*v)[i], err = strconv.ParseFloat(string(number), 64); err != nil { // null leaves no text
			return err
		}
	}
	return nil
}

// Vector takes a list of numbers, or returns nil.
func (r *Reader) Vector(key string) (v []float64) {
	r.Take(key, (*Vector)(&v), "a list of numbers")
	return v
}

// Depth counts the lists that open at the start of a member.
func (r *Reader) Depth(key string) int {
	value := r.Rest[key]
	return bytes.Count(value[:len(value)-len(bytes.TrimLeft(value, "[ \t\r\n"))], []byte("["))
}

// Matrix takes a list of rows, or returns nil. As MATLAB writes them, a bare number
// or a flat list is one row.
func (r *Reader) Matrix(key string) *mat.Dense {
	for r.Has(key) && r.Depth(key) < 2 {
		r.Rest[key] = slices.Concat([]byte("["), r.Rest[key], []byte("]"))
	}
	var rows []Vector
	if !r.Take(key, &rows, "a list of rows of numbers") {
		return nil
	}
	return r.matrix(key, rows)
}

func (r *Reader) matrix(key string, rows []Vector) *mat.Dense {
	if len(rows) == 0 || len(rows[0]) == 0 || slices.ContainsFunc(rows, func(row Vector) bool { return len(row) != len(rows[0]) }) {
		r.Fail(key, "must have rows of one length, and must not be empty")
		return nil
	}
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

// PerStep takes one matrix, whose horizon is 0, or a list of them. It returns none after an error.
func (r *Reader) PerStep(key string) (matrices []*mat.Dense, horizon int) {
	if r.Depth(key) < 3 {
		if m := r.Matrix(key); m != nil {
			matrices = append(matrices, m)
		}
		return matrices, 0
	}
	var list [][]Vector
	r.Take(key, &list, "a list of matrices of numbers")
	for _, rows := range list {
		matrices = append(matrices, r.matrix(key, rows))
	}
	if r.Err != nil {
		return nil, 0
	}
	return matrices, len(matrices)
}
