// Package valid checks the arguments of the public packages, and copies them.
package valid

import (
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// Error reports an argument that cannot be used.
type Error struct {
	Field  string // the matrix, field or setting at fault
	Reason string // what is wrong with it
}

func (e *Error) Error() string { return e.Field + " " + e.Reason }

// Errorf returns an *Error for field.
func Errorf(field, format string, args ...any) error {
	return &Error{Field: field, Reason: fmt.Sprintf(format, args...)}
}

// Any stands for a dimension that may have any positive size.
const Any = -1

// MaxMagnitude bounds every input number, so that a product of a few of them
// cannot overflow.
const MaxMagnitude = 1e50

// Absent reports whether v is nil, a nil pointer inside an interface, or the
// transpose of either.
func Absent(v any) bool {
	r := reflect.ValueOf(v)
	if v == nil || (r.Kind() == reflect.Pointer || r.Kind() == reflect.Func) && r.IsNil() {
		return true
	}
	transpose, ok := v.(mat.Untransposer)
	return ok && !faults(func() { v = transpose.Untranspose() }) && Absent(v)
}

// faults reports whether call ends in a runtime error, as a method does when
// its type wraps a nil matrix. Other panics are the caller's own, and go on.
func faults(call func()) (faulted bool) {
	defer func() {
		p := recover()
		_, faulted = p.(runtime.Error)
		if p != nil && !faulted {
			panic(p)
		}
	}()
	call()
	return false
}

// Shape checks that a is present and rows×cols.
func Shape(name string, a mat.Matrix, rows, cols int) error {
	if Absent(a) {
		return Errorf(name, "is missing")
	}
	var r, c int
	if faults(func() { r, c = a.Dims() }) {
		return Errorf(name, "has no dimensions: it may wrap a nil matrix")
	}
	switch {
	case r <= 0 || c <= 0:
		return Errorf(name, "is empty")
	case rows == Any && cols != Any && c != cols:
		return Errorf(name, "is %d×%d, but must have %d columns", r, c, cols)
	case cols == Any && rows != Any && r != rows:
		return Errorf(name, "is %d×%d, but must have %d rows", r, c, rows)
	case rows != Any && cols != Any && (r != rows || c != cols):
		return Errorf(name, "is %d×%d, but must be %d×%d", r, c, rows, cols)
	}
	return nil
}

// Matrix returns a copy of a, which must be rows×cols and finite.
func Matrix(name string, a mat.Matrix, rows, cols int) (*dense.Matrix, error) {
	if err := Shape(name, a, rows, cols); err != nil {
		return nil, err
	}
	m := dense.From(a)
	for i := range m.Rows {
		if err := Row(name, i, m.Row(i)); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// Row checks that row i of a matrix is finite.
func Row(name string, i int, row []float64) error {
	for j, v := range row {
		if !usable(v) {
			return Errorf(name, "has %s in row %d, column %d", describe(v), i+1, j+1)
		}
	}
	return nil
}

// Square is Matrix for a square matrix of any size.
func Square(name string, a mat.Matrix) (*dense.Matrix, error) {
	m, err := Matrix(name, a, Any, Any)
	if err == nil && m.Rows != m.Cols {
		return nil, Errorf(name, "is %d×%d, but must be square", m.Rows, m.Cols)
	}
	return m, err
}

// Dynamics returns copies of the matrices of x⁺ = Ax + Bu.
func Dynamics(a, b mat.Matrix) (am, bm *dense.Matrix, err error) {
	if am, err = Square("A", a); err != nil {
		return nil, nil, err
	}
	bm, err = Matrix("B", b, am.Rows, Any)
	return am, bm, err
}

// Sequence returns copies of the matrices of a time-varying plant.
func Sequence(a, b []mat.Matrix) (as, bs []*dense.Matrix, err error) {
	if len(a) == 0 || len(a) != len(b) {
		return nil, nil, Errorf("A", "has %d steps and B has %d, but they must have the same number, at least one", len(a), len(b))
	}
	as, bs = make([]*dense.Matrix, len(a)), make([]*dense.Matrix, len(a))
	for t := range a {
		if as[t], bs[t], err = Dynamics(a[t], b[t]); err == nil {
			err = Shape("B", b[t], bs[0].Rows, bs[0].Cols)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("step %d: %w", t, err)
		}
		if t > 0 && slices.Equal(as[t].Data, as[t-1].Data) && slices.Equal(bs[t].Data, bs[t-1].Data) {
			as[t], bs[t] = as[t-1], bs[t-1] // nothing changes them, and a long horizon has no room for copies
		}
	}
	return as, bs, nil
}

// Symmetric is Matrix for an n×n matrix that is symmetric up to rounding.
func Symmetric(name string, a mat.Matrix, n int) (*dense.Matrix, error) {
	m, err := Matrix(name, a, n, n)
	if err != nil {
		return nil, err
	}
	roundOff := 1e-14 * m.Norm()
	for i := range n {
		for j := range i {
			scale := math.Abs(m.At(i, j)) + math.Sqrt(math.Abs(m.At(i, i)*m.At(j, j)))
			if math.Abs(m.At(i, j)-m.At(j, i)) > 1e-8*scale+roundOff {
				return nil, Errorf(name, "is not symmetric: row %d, column %d is %g but row %d, column %d is %g",
					i+1, j+1, m.At(i, j), j+1, i+1, m.At(j, i))
			}
		}
	}
	return m.Symmetrize(), nil
}

// Semidefinite is Symmetric for a matrix with no negative eigenvalue beyond
// round-off.
func Semidefinite(name string, a mat.Matrix, n int) (*dense.Matrix, error) {
	m, err := Symmetric(name, a, n)
	if err != nil {
		return nil, err
	}
	if least := m.MinEigenvalue(); !(least >= -1e-10*m.Norm()) {
		return nil, Errorf(name, "must be positive semidefinite, but has the eigenvalue %.3g", least)
	}
	return m, nil
}

// Definite is Symmetric for a positive definite matrix.
func Definite(name string, a mat.Matrix, n int) (*dense.Matrix, error) {
	m, err := Symmetric(name, a, n)
	if err == nil && !(m.Definiteness() > 1e-14) {
		return nil, Errorf(name, "must be positive definite, but has the eigenvalue %.3g", m.MinEigenvalue())
	}
	return m, err
}

// Vector checks that x has n finite entries.
func Vector(name string, x []float64, n int) error {
	if len(x) != n {
		return Errorf(name, "has %d entries, but must have %d", len(x), n)
	}
	for i, v := range x {
		if !usable(v) {
			return Errorf(name, "has %s as entry %d", describe(v), i+1)
		}
	}
	return nil
}

// AllPositive is Vector for positive entries.
func AllPositive(name string, x []float64, n int) error {
	for i, v := range x {
		if v <= 0 {
			return Errorf(name, "has %g as entry %d, but must be positive", v, i+1)
		}
	}
	return Vector(name, x, n)
}

// NonNegative checks that v is finite and not negative.
func NonNegative[T int | float64](name string, v T) error {
	if v < 0 || !usable(float64(v)) {
		return Errorf(name, "is %v, but must be zero or positive, and at most %g", v, MaxMagnitude)
	}
	return nil
}

// Positive checks that v is finite and positive.
func Positive[T int | float64](name string, v T) error {
	if v <= 0 || !usable(float64(v)) {
		return Errorf(name, "is %v, but must be positive, and at most %g", v, MaxMagnitude)
	}
	return nil
}

// Usable reports whether x would pass Vector.
func Usable(x []float64) bool {
	for _, v := range x {
		if !usable(v) {
			return false
		}
	}
	return true
}

func usable(v float64) bool { return math.Abs(v) <= MaxMagnitude }

func describe(v float64) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return fmt.Sprint(v)
	}
	return fmt.Sprintf("%g, beyond the limit of %g,", v, MaxMagnitude)
}
