// Package jsonfile is the JSON of policy and system files, which the library and
// the command share. docs/files.md describes it.
package jsonfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/lazy"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// Object is a JSON object to be written.
type Object map[string]any

// leading are the keys that a person looks for first. The rest follow by name.
var leading = []string{"format", "law", "method", "states", "inputs", "K", "offset", "stable", "spectral_radius", "warnings"}

// Encode writes o with a line for each key and each row of a matrix.
func (o Object) Encode(w io.Writer) error {
	if len(o) == 0 {
		return Encode(w, struct{}{})
	}
	before := "{\n  "
	for _, key := range slices.SortedFunc(maps.Keys(o), inOrder) {
		err := encodeMember(w, before, key, o[key])
		if errors.As(err, new(*json.UnsupportedValueError)) {
			return valid.Errorf(key, "holds NaN or Inf, which cannot be saved")
		}
		if err != nil {
			return err
		}
		before = ",\n  "
	}
	_, err := io.WriteString(w, "\n}\n")
	return err
}

func inOrder(a, b string) int {
	rank := func(key string) int {
		if at := slices.Index(leading, key); at >= 0 {
			return at
		}
		return len(leading)
	}
	return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a, b))
}

// Marshal returns what Encode writes.
func (o Object) Marshal() ([]byte, error) {
	var text bytes.Buffer
	err := o.Encode(&text)
	return text.Bytes(), err
}

func encodeMember(w io.Writer, before, key string, v any) error {
	name, _ := format(key, "") // any text can be encoded
	if _, err := fmt.Fprintf(w, "%s%s: ", before, name); err != nil {
		return err
	}
	if list, ok := v.(steps); ok {
		return list.encode(w)
	}
	text, err := format(v, "  ")
	if err == nil {
		_, err = w.Write(text)
	}
	return err
}

// Encode writes any value in the layout of an Object.
func Encode(w io.Writer, v any) error {
	text, err := format(v, "")
	if err == nil {
		_, err = w.Write(append(text, '\n'))
	}
	return err
}

// A string cannot hold a bare newline, so this never matches inside one.
var numberList = lazy.Regexp(`\[\n[-+0-9.e,\s]*\]`)

func format(v any, margin string) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent(margin, "  ")
	encoder.SetEscapeHTML(false) // so that a recorded a < b stays readable
	err := encoder.Encode(v)
	return numberList().ReplaceAllFunc(bytes.TrimSpace(text.Bytes()), func(list []byte) []byte {
		return fmt.Appendf(nil, "[%s]", bytes.Join(bytes.Fields(list[1:len(list)-1]), []byte(" ")))
	}), err
}

// steps is a list of matrices that is encoded one at a time, since over a long horizon
// its text is many times larger than memory allows.
type steps struct {
	count int
	at    func(t int) mat.Matrix
}

// PerStep returns the matrix at step 0 if there is no horizon, and otherwise the
// list of them, for a member of an Object.
func PerStep(horizon int, at func(t int) mat.Matrix) any {
	if horizon == 0 {
		return Rows(at(0))
	}
	return steps{horizon, at}
}

func (s steps) encode(w io.Writer) error {
	layout := strings.NewReplacer("[[", "\n    [\n      [", "],[", "],\n      [", "]]", "]\n    ]", ",", ", ")
	before := "["
	for t := range s.count {
		text, err := json.Marshal(Rows(s.at(t)))
		if err != nil {
			return err
		}
		if _, err := io.WriteString(w, before+layout.Replace(string(text))); err != nil {
			return err
		}
		before = ","
	}
	_, err := io.WriteString(w, "\n  ]")
	return err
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

// Unlimited returns a figure for a member of an Object, in which +Inf is null.
func Unlimited(v float64) any {
	if math.IsInf(v, 1) {
		return nil
	}
	return v
}

// Finite returns v as JSON can hold it: nil, for null, if it is not finite.
func Finite(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}
