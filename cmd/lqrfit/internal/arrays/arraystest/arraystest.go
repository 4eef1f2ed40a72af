// Package arraystest writes small .mat, .npy, .npz and gzip files for tests.
package arraystest

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/lqrfit/lqrfit/internal/testkit"
)

// MAT writes the parts of a .mat file in one byte order.
type MAT struct{ binary.ByteOrder }

// Bytes encodes numbers of a fixed size.
func (m MAT) Bytes(numbers any) []byte { return testkit.Must(binary.Append(nil, m.ByteOrder, numbers)) }

// File puts a header before the variables.
func (m MAT) File(variables ...[]byte) []byte {
	return slices.Concat(fmt.Appendf(nil, "%-124s", "MATLAB 5.0 MAT-file"), m.Bytes([]uint16{0x100, 'M'<<8 | 'I'}), slices.Concat(variables...))
}

// Element tags data with its type, in the short form if that has room.
func (m MAT) Element(kind uint32, data any) []byte {
	b := m.Bytes(data)
	if 0 < len(b) && len(b) <= 4 {
		return slices.Concat(m.Bytes(uint32(len(b))<<16|kind), b, make([]byte, 4-len(b)))
	}
	return slices.Concat(m.Bytes([]uint32{kind, uint32(len(b))}), b, make([]byte, -len(b)&7))
}

// Array writes a variable, whose flags include its class.
func (m MAT) Array(name string, flags uint32, shape []int32, parts ...[]byte) []byte {
	return m.Element(14, slices.Concat(m.Element(6, []uint32{flags, 0}), m.Element(5, shape), m.Element(1, []byte(name)), slices.Concat(parts...)))
}

// Doubles writes numbers that are given column by column.
func (m MAT) Doubles(name string, shape []int32, numbers ...float64) []byte {
	return m.Array(name, 6, shape, m.Element(9, numbers))
}

// Text writes a row of characters.
func (m MAT) Text(name, text string) []byte {
	return m.Array(name, 4, []int32{1, int32(len([]rune(text)))}, m.Element(16, []byte(text)))
}

// Names writes a cell array of text.
func (m MAT) Names(name string, names ...string) []byte {
	var cells []byte
	for _, text := range names {
		cells = append(cells, m.Text("", text)...)
	}
	return m.Array(name, 1, []int32{1, int32(len(names))}, cells)
}

// Struct writes one struct, with a value for each field.
func (m MAT) Struct(name string, fields []string, values ...[]byte) []byte {
	const width = 32
	names := make([]byte, width*len(fields))
	for i, field := range fields {
		copy(names[width*i:], field)
	}
	return m.Array(name, 2, []int32{1, 1}, m.Element(5, int32(width)), m.Element(1, names), slices.Concat(values...))
}

// Object writes an opaque object.
func (m MAT) Object(name, class string) []byte {
	return m.Element(14, slices.Concat(m.Element(6, []uint32{17, 0}), m.Element(1, []byte(name)), m.Element(1, []byte("MCOS")), m.Element(1, []byte(class))))
}

// Compressed wraps a variable as version 7 does.
func (m MAT) Compressed(variable []byte) []byte {
	var b bytes.Buffer
	fill(zlib.NewWriter(&b), variable)
	return append(m.Bytes([]uint32{15, uint32(b.Len())}), b.Bytes()...)
}

// NPY writes an array whose dtype, order and shape are spelt as in Python.
func NPY(dtype, fortran, shape string, littleEndian any) []byte {
	m := MAT{binary.LittleEndian}
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': %s, }\n", dtype, fortran, shape)
	return slices.Concat([]byte("\x93NUMPY\x01\x00"), m.Bytes(uint16(len(header))), []byte(header), m.Bytes(littleEndian))
}

// NPZ writes an archive of named arrays.
func NPZ(names []string, arrays ...[]byte) []byte {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for i, name := range names {
		testkit.Must(testkit.Must(w.Create(name + ".npy")).Write(arrays[i]))
	}
	testkit.Must(0, w.Close())
	return b.Bytes()
}

// Gzip compresses data.
func Gzip(data []byte) []byte {
	var b bytes.Buffer
	fill(gzip.NewWriter(&b), data)
	return b.Bytes()
}

func fill(w io.WriteCloser, data []byte) {
	testkit.Must(w.Write(data))
	testkit.Must(0, w.Close())
}
