package arrays

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/arrays/arraystest"
)

// spell reads every part of the variables.
func spell(variables []*Variable) string {
	var parts []string
	for _, v := range variables {
		switch {
		case v.Fault != nil:
			parts = append(parts, v.Name+": "+v.Fault.Error())
		case v.IsNumeric():
			parts = append(parts, fmt.Sprint(v.Name, v.Shape, v.Numbers()))
		case v.Text != nil:
			parts = append(parts, fmt.Sprintf("%s%q", v.Name, v.Text))
		default:
			parts = append(parts, v.Name+"{"+spell(v.Fields)+spell(v.Cells)+"}")
		}
	}
	return strings.Join(parts, " ")
}

// load has small limits, so that a fuzzed size costs little.
func load(ctx context.Context, file []byte) (string, error) {
	variables, err := (&loader{ctx: ctx, bytes: 1 << 16, items: 1000}).read(bufio.NewReader(bytes.NewReader(file)), Detect(file))
	if err != nil {
		return "", err
	}
	return spell(variables), nil
}

type example struct {
	file []byte
	want string
}

func examples() (all []example) {
	for _, m := range []arraystest.MAT{{ByteOrder: binary.LittleEndian}, {ByteOrder: binary.BigEndian}} {
		pair := []int32{1, 2}
		for _, c := range []example{
			{m.Doubles("A", []int32{2, 3}, 1, 4, 2, 5, 3, 6), "A[2 3] [1 2 3 4 5 6]"},
			{m.Doubles("A", []int32{2, 1, 2}, 1, 2, 3, 4), "A[2 1 2] [1 3 2 4]"},
			{m.Array("narrow", 6, pair, m.Element(1, []int8{-1, 2})), "narrow[1 2] [-1 2]"},
			{m.Array("a", 7, pair, m.Element(7, []float32{-1.5, 2})), "a[1 2] [-1.5 2]"},
			{m.Array("a", 9|flagLogical, pair, m.Element(2, []uint8{1, 0})), "a[1 2] [1 0]"},
			{m.Array("a", 10, pair, m.Element(3, []int16{-300, 2})), "a[1 2] [-300 2]"},
			{m.Array("a", 11, pair, m.Element(4, []uint16{65535, 2})), "a[1 2] [65535 2]"},
			{m.Array("a", 12, pair, m.Element(5, []int32{-70000, 2})), "a[1 2] [-70000 2]"},
			{m.Array("a", 14, pair, m.Element(12, []int64{-5, 2})), "a[1 2] [-5 2]"},
			{m.Array("a", 15, pair, m.Element(13, []uint64{1 << 63, 2})), "a[1 2] [9.223372036854776e+18 2]"},
			{m.Array("a", classSparse, []int32{2, 2}, m.Element(5, []int32{1, 0}), m.Element(5, []int32{0, 1, 2}), m.Element(9, []float64{7, 8})), "a[2 2] [0 8 7 0]"},
			{m.Array("a", classChar, []int32{2, 2}, m.Element(4, []uint16{'a', 'θ', 'b', ' '})), `a["ab" "θ"]`},
			{m.Struct("s", []string{"n", "k"}, m.Names("", "θ", "speed"), m.Doubles("", pair, 1, 2)), `s{n["θ" "speed"] k[1 2] [1 2]}`},
			{m.Object("sys", "ss"), "ssdata"},
			{m.Array("z", 6|flagComplex, pair), "complex"},
			{m.Doubles("short", pair, 1), "damaged"},
			{m.Bytes([]uint32{typeMatrix, 1 << 31}), "larger than the limit"},
			{m.Names("n", make([]string, 1001)...), "than the limit"},
		} {
			all = append(all, example{m.File(c.file), c.want}, example{m.File(m.Compressed(c.file)), c.want})
		}
	}
	npy := arraystest.NPY
	return append(all, []example{
		{[]byte("MATLAB 7.3 MAT-file"), "'-v7'"},
		{npy("'<f8'", "False", "(2, 2)", []float64{1, 2, 3, 4}), "[2 2] [1 2 3 4]"},
		{npy("'<i4'", "True", "(2, 2)", []int32{1, 2, 3, -4}), "[2 2] [1 3 2 -4]"},
		{npy("'>u2'", "False", "()", []byte{1, 0}), "[] [256]"},
		{npy("'<f2'", "False", "(3,)", []uint16{0x3e00, 0xc000, 0x7c00}), "[1.5 -2 +Inf]"},
		{npy("'<U2'", "False", "(2,)", []rune("θ\x00ab")), `["θ" "ab"]`},
		{npy("[('u', '|i1'), ('x', '|u1', (2,))]", "False", "(2,)", []byte{255, 2, 3, 4, 5, 6}), "{u[2] [-1 4] x[2 2] [2 3 5 6]}"},
		{npy("'<f8'", "False", "(4294967296, 4294967296)", []byte{}), "larger than the limit"},
		{npy("'<f8'", "False", "(-1,)", []byte{}), "damaged"},
		{npy("'<f8'", "False", "", []byte{}), "damaged"},
		{npy("'|u1'", "False", "(1,)", []byte{1, 2}), "more follows"},
		{arraystest.NPZ([]string{"o", "k"}, npy("'|O'", "False", "()", []byte{}), npy("'|b1'", "False", "()", true)), "float) k[] [1]"},
		{arraystest.NPZ([]string{"zeros"}, npy("'|u1'", "False", "(70000,)", make([]byte, 70000))), "larger than the limit"},
	}...)
}

func TestExamples(t *testing.T) {
	for i, c := range examples() {
		got, err := load(t.Context(), c.file)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("example %d: got %q, want %q", i, got, c.want)
		}
	}
}

func TestDamageIsNoticed(t *testing.T) {
	m := arraystest.MAT{ByteOrder: binary.LittleEndian}
	file := m.File(m.Compressed(m.Doubles("A", []int32{1, 3}, 1, 2, 3)))
	want, _ := load(t.Context(), file)
	for at := matHeaderSize + 1; at < len(file); at++ {
		if _, err := load(t.Context(), file[:at]); err == nil {
			t.Errorf("read a file cut at %d", at)
		}
		flipped := slices.Clone(file)
		flipped[at] ^= 4
		if got, err := load(t.Context(), flipped); err == nil && got != want {
			t.Errorf("a flip at %d gave %s", at, got)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := load(ctx, file); !errors.Is(err, context.Canceled) {
		t.Errorf("after an interrupt: %v", err)
	}
}

// Every entry of whatever is accepted must be within reach.
func FuzzRead(f *testing.F) {
	for _, c := range examples() {
		if len(c.file) < 1000 {
			f.Add(c.file)
		}
	}
	f.Fuzz(func(t *testing.T, file []byte) { _, _ = load(t.Context(), file) })
}
