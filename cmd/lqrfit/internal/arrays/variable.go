package arrays

import (
	"encoding/binary"
	"math"
)

// Variable is a named value. It holds one of numbers, Text, Fields, Cells and a Fault.
type Variable struct {
	Name string
	// Shape has the length of each axis of an array of numbers.
	Shape []int
	Text  []string
	// Fields are those of a struct, or of a structured array.
	Fields []*Variable
	// Cells are those of a cell array that is not all text, or the elements of a
	// struct array.
	Cells []*Variable
	// Fault says why the variable cannot be used, and what to do about it.
	Fault error

	// Numbers stay as the file stores them, so that a long log is held only once.
	data    []byte
	strides []int // in bytes
	decode  func([]byte) float64
}

// IsNumeric reports whether v is an array of numbers.
func (v *Variable) IsNumeric() bool { return v.decode != nil }

// Len returns the number of entries in an array of numbers.
func (v *Variable) Len() int { return product(v.Shape) }

// At returns the number with the given index on each axis.
func (v *Variable) At(index ...int) float64 {
	at := 0
	for axis, i := range index {
		at += i * v.strides[axis]
	}
	return v.decode(v.data[at:])
}

// Numbers returns all the entries, with the last index changing fastest.
func (v *Variable) Numbers() []float64 {
	numbers, index := make([]float64, v.Len()), make([]int, len(v.Shape))
	for i := range numbers {
		numbers[i] = v.At(index...)
		for axis := len(index) - 1; axis >= 0; axis-- {
			index[axis]++
			if index[axis] < v.Shape[axis] {
				break
			}
			index[axis] = 0
		}
	}
	return numbers
}

// Squeezed returns an array of numbers without its axes of length 1.
func (v *Variable) Squeezed() *Variable {
	out := &Variable{Name: v.Name, data: v.data, decode: v.decode}
	for axis, length := range v.Shape {
		if length != 1 {
			out.Shape, out.strides = append(out.Shape, length), append(out.strides, v.strides[axis])
		}
	}
	return out
}

// product multiplies lengths, and stops just past MaxBytes rather than overflow.
// A negative length counts as too large.
func product(lengths []int) int {
	total := int64(1)
	for _, length := range lengths {
		if length < 0 {
			return MaxBytes + 1
		}
		total = min(total*int64(min(length, MaxBytes+1)), MaxBytes+1)
	}
	return int(total)
}

// strides returns the steps through a packed array whose entries have size bytes.
func strides(shape []int, size int, columnMajor bool) []int {
	steps := make([]int, len(shape))
	for i := range shape {
		axis := len(shape) - 1 - i
		if columnMajor {
			axis = i
		}
		steps[axis], size = size, size*shape[axis]
	}
	return steps
}

// numberType is a way to store a number, in NumPy's terms: the kind is 'f', 'i',
// 'u' or 'b', and the size is in bytes.
type numberType struct {
	kind byte
	size int
}

// decoder returns the function that reads one such number, or nil if there is none.
func (t numberType) decoder(order binary.ByteOrder) func([]byte) float64 {
	var bits func([]byte) uint64
	switch t.size {
	case 1:
		bits = func(b []byte) uint64 { return uint64(b[0]) }
	case 2:
		bits = func(b []byte) uint64 { return uint64(order.Uint16(b)) }
	case 4:
		bits = func(b []byte) uint64 { return uint64(order.Uint32(b)) }
	case 8:
		bits = order.Uint64
	default:
		return nil
	}
	switch {
	case t.kind == 'u', t.kind == 'b':
		return func(b []byte) float64 { return float64(bits(b)) }
	case t.kind == 'i':
		unused := 64 - 8*t.size
		return func(b []byte) float64 { return float64(int64(bits(b)<<unused) >> unused) }
	case t == numberType{'f', 2}:
		return func(b []byte) float64 { return half(bits(b)) }
	case t == numberType{'f', 4}:
		return func(b []byte) float64 { return float64(math.Float32frombits(uint32(bits(b)))) }
	case t == numberType{'f', 8}:
		return func(b []byte) float64 { return math.Float64frombits(bits(b)) }
	}
	return nil
}

// half decodes IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
func half(bits uint64) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
