package arrays

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

// field is a NumPy type, or one part of a structured one.
type field struct {
	name string
	numberType
	order  binary.ByteOrder
	offset int
	shape  []int // of a field that is itself an array
}

var (
	// plainType matches a type such as <f8: its byte order, kind and size.
	plainType = lazy.Regexp(`^([<>|=])([a-zA-Z])(\d{1,8})(\[\w+\])?$`)
	// namedType matches ('x', '<f8') or ('x', '<f8', (2,)) at the start of a list.
	namedType = lazy.Regexp(`^\('([^']*)', '([^']*)'(?:, \(([\d, ]{1,40})\))?\)(?:, )?`)

	errPickled = errors.New("it holds pickled Python objects; save plain arrays of numbers or str, such as numpy.asarray(a, float)")
)

// parseDtype returns the fields of a type as a header spells it, and their total size.
func parseDtype(text string) (fields []field, size int, err error) {
	list, structured := strings.CutPrefix(text, "[")
	if !structured {
		list = "('', '" + strings.Trim(text, "'") + "')]"
	}
	for list != "]" {
		named := namedType().FindStringSubmatch(list)
		if named == nil {
			return nil, 0, errors.New("it has a nested or unusual dtype; save its fields as separate arrays")
		}
		list = list[len(named[0]):]
		f, err := parseField(named[1], named[2], named[3])
		if err != nil {
			return nil, 0, err
		}
		f.offset = size
		fields, size = append(fields, f), min(size+product(append([]int{f.size}, f.shape...)), MaxBytes+1)
	}
	return fields, size, nil
}

func parseField(name, dtype, shape string) (field, error) {
	parts := plainType().FindStringSubmatch(dtype)
	if strings.HasPrefix(dtype, "|O") {
		return field{}, errPickled
	} else if parts == nil {
		return field{}, fmt.Errorf("it has the unknown dtype %.20q; convert it with astype(float)", dtype)
	}
	f := field{name: name, numberType: numberType{kind: parts[2][0]}, order: binary.LittleEndian}
	f.size, _ = strconv.Atoi(parts[3]) // the pattern admits only a few digits
	if f.kind == 'U' {
		f.size *= 4 // it counts characters of UTF-32
	}
	if parts[1] == ">" {
		f.order = binary.BigEndian
	}
	for _, digits := range strings.Fields(strings.ReplaceAll(shape, ",", " ")) {
		length, _ := strconv.Atoi(digits) // an overflow gives the largest int, which the limit refuses
		f.shape = append(f.shape, length)
	}
	return f, nil
}

// view returns the field's part of the records in data.
func (f field) view(data []byte, shape, steps []int) *Variable {
	v := &Variable{Name: f.name}
	data, shape = data[min(f.offset, len(data)):], slices.Concat(shape, f.shape)
	steps = slices.Concat(steps, strides(f.shape, f.size, false))
	switch decode := f.decoder(f.order); {
	case decode != nil:
		v.Shape, v.data, v.strides, v.decode = shape, data, steps, decode
	case f.kind == 'c':
		v.Fault = errComplex
	case f.kind != 'U' && f.kind != 'S':
		v.Fault = fmt.Errorf("its dtype %c%d is no plain number; convert it with astype(float)", f.kind, f.size)
	case len(shape) > 1 || product(shape) > maxTextBytes/max(f.size, 1):
		v.Fault = errLongText
	default:
		for i := range product(shape) {
			at := 0
			if i > 0 {
				at = i * steps[0]
			}
			v.Text = append(v.Text, f.text(data[at:][:f.size]))
		}
	}
	return v
}

func (f field) text(data []byte) string {
	if f.kind == 'U' {
		var runes []rune
		for unit := range slices.Chunk(data, 4) {
			runes = append(runes, rune(f.order.Uint32(unit)))
		}
		data = []byte(string(runes))
	}
	return strings.TrimRight(string(data), "\x00")
}
