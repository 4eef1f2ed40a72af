package jsonfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/valid"
)

// Reader takes the members of an object one by one. It keeps its first error, so
// callers need check only at the end. A null member counts as missing.
//
// Unlike json.Unmarshal, it refuses a repeated key and a null in place of a number,
// and tells K from k.
type Reader struct {
	// Rest holds the members that have not been taken.
	Rest map[string]json.RawMessage
	Err  error
}

// IsNull reports whether data is JSON's null, which by convention unmarshals as nothing.
func IsNull(data []byte) bool { return string(bytes.TrimSpace(data)) == "null" }

// NewReader returns the reader of the object in data, which is the named thing.
func NewReader(name string, data []byte) *Reader {
	r := &Reader{Rest: map[string]json.RawMessage{}}
	decoder := json.NewDecoder(bytes.NewReader(data))
	if opening, _ := decoder.Token(); opening != json.Delim('{') || !json.Valid(data) {
		r.Fail(name, "is not a JSON object")
	}
	for r.Err == nil && decoder.More() {
		token, _ := decoder.Token() // all is valid
		key, _ := token.(string)
		var value json.RawMessage
		if r.Err = decoder.Decode(&value); r.Rest[key] != nil {
			r.Fail(key, "appears twice")
		}
		r.Rest[key] = value
	}
	return r
}

// Fail records a fault in the named member, unless there is an earlier one.
func (r *Reader) Fail(name, format string, args ...any) { r.Check(valid.Errorf(name, format, args...)) }

// Check records err, unless there is an earlier error.
func (r *Reader) Check(err error) {
	if r.Err == nil {
		r.Err = err
	}
}

// Has reports whether a member is there to take.
func (r *Reader) Has(key string) bool { return r.Rest[key] != nil && !IsNull(r.Rest[key]) }

// Take decodes a member into dst, and reports whether there was one. If it does
// not suit dst, the error says that it must be what is wanted.
func (r *Reader) Take(key string, dst any, wanted string) bool {
	found := r.Has(key) && r.Err == nil
	if found && json.Unmarshal(r.Rest[key], dst) != nil {
		r.Fail(key, "must be %s", wanted)
	}
	delete(r.Rest, key)
	return found && r.Err == nil
}

// Version takes the format, and refuses any but the one given. A file that was written by hand may have none.
func (r *Reader) Version(known int) {
	version := known
	if r.Take("format", &version, "a whole number"); version != known {
		r.Fail("the format", "is %d, but this lqrfit reads only format %d", version, known)
	}
}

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
