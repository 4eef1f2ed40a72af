package arrays

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf16"
)

// The classes of MATLAB array. Those from double to uint64 are all numbers.
const (
	classCell   = 1
	classStruct = 2
	classObject = 3
	classChar   = 4
	classSparse = 5
	classDouble = 6
	classUint64 = 15
	classOpaque = 17
)

// The bits of an array's flags, above its class.
const (
	flagLogical = 1 << 9
	flagComplex = 1 << 11
)

// maxTextBytes is far above any list of names. Longer text is not unpacked.
const maxTextBytes = 1 << 20

var (
	errComplex  = errors.New("it has complex numbers; save its real part")
	errLongText = errors.New("it is too long a text to be names")
)

// objectAdvice says how to get plain arrays from an object of each class.
var objectAdvice = map[string]string{
	"ss":         "save the matrices from [A, B] = ssdata(sys), with dt = sys.Ts",
	"tf":         "save the matrices from [A, B] = ssdata(sys), with dt = sys.Ts",
	"table":      "export it with writetable, or save table2struct(T, 'ToScalar', true)",
	"timetable":  "export it with writetimetable",
	"timeseries": "save its Time and Data as variables",
	"string":     "convert it with cellstr",
}

func objectFault(class string) error {
	advice, known := objectAdvice[class]
	if !known {
		advice = "save its numbers as plain matrices"
	}
	return fmt.Errorf("it is a MATLAB object of class %.40q, which only MATLAB can open; %s", class, advice)
}

// matrix parses an array of any class.
func (p matParser) matrix(data []byte, depth int) (v *Variable, err error) {
	if err := p.count(1); err != nil {
		return nil, err
	}
	v, e := new(Variable), &elements{order: p.order, rest: data}
	if len(data) == 0 { // a field or cell that was never set
		return v, nil
	}
	flags := e.integers(1)[0]
	class, shape := flags&0xff, []int(nil)
	if class != classOpaque {
		shape = e.integers(2)
	}
	v.Name = e.name()
	switch {
	case e.broken:
	case depth > maxDepth:
		v.Fault = fmt.Errorf("it is nested deeper than the limit of %d", maxDepth)
	case class == classOpaque:
		e.next() // the system of objects that the class belongs to
		v.Fault = objectFault(e.name())
	case class == classObject:
		v.Fault = objectFault(e.name())
	case flags&flagComplex != 0:
		v.Fault = errComplex
	case class == classCell:
		err = p.cells(v, e, product(shape), depth)
	case class == classStruct:
		err = p.structs(v, e, product(shape), depth)
	case class == classChar:
		err = p.chars(v, e, shape)
	case class == classSparse:
		err = p.sparse(v, e, shape, flags&flagLogical != 0)
	case classDouble <= class && class <= classUint64:
		// The stored type may be narrower than the class, where that loses nothing.
		stored := e.numbers()
		if e.broken || stored.Len() != product(shape) {
			return nil, errMAT
		}
		v.Shape, v.data, v.decode, v.strides = shape, stored.data, stored.decode, strides(shape, stored.strides[0], true)
	default:
		v.Fault = objectFault("function_handle")
	}
	if e.broken {
		return nil, errMAT
	}
	return v, err
}

// matrices parses the next count arrays.
func (p matParser) matrices(e *elements, count, depth int) (list []*Variable, err error) {
	for range count {
		kind, data := e.next()
		if kind != typeMatrix {
			return nil, errMAT
		}
		v, err := p.matrix(data, depth+1)
		if err != nil {
			return nil, err
		}
		list = append(list, v)
	}
	return list, nil
}

func (p matParser) cells(v *Variable, e *elements, count, depth int) (err error) {
	v.Cells, err = p.matrices(e, count, depth)
	if !slices.ContainsFunc(v.Cells, func(cell *Variable) bool { return len(cell.Text) != 1 }) {
		for _, cell := range v.Cells {
			v.Text = append(v.Text, cell.Text[0])
		}
		v.Cells = nil
	}
	return err
}

func (p matParser) structs(v *Variable, e *elements, count, depth int) error {
	width := e.integers(1)[0]
	_, names := e.next()
	if e.broken || width == 0 || len(names) < width {
		return nil
	}
	for range count {
		fields, err := p.matrices(e, len(names)/width, depth)
		if err != nil {
			return err
		}
		for i, field := range fields {
			field.Name = cString(names[i*width:][:width])
		}
		v.Cells = append(v.Cells, &Variable{Fields: fields})
	}
	if count == 1 {
		v.Fields, v.Cells = v.Cells[0].Fields, nil
	}
	return nil
}

// chars reads a text from each row, without the spaces that pad it.
func (p matParser) chars(v *Variable, e *elements, shape []int) error {
	kind, data := e.next()
	if len(data) > maxTextBytes {
		v.Fault = errLongText
		return nil
	}
	var units []rune
	if kind == typeUTF8 {
		units = []rune(string(data))
	} else {
		for _, unit := range e.vector(kind, data).Numbers() {
			units = append(units, rune(unit))
		}
	}
	v.Text = make([]string, max(min(shape[0], len(units)), 1))
	for row := range v.Text {
		var text []uint16
		for i := row; i < len(units); i += len(v.Text) {
			if utf16.IsSurrogate(units[i]) {
				text = append(text, uint16(units[i]))
			} else {
				text = utf16.AppendRune(text, units[i])
			}
		}
		v.Text[row] = strings.TrimRight(string(utf16.Decode(text)), " \x00")
	}
	return p.count(len(v.Text) - 1)
}

// sparse fills in a matrix that is stored by compressed columns.
func (p matParser) sparse(v *Variable, e *elements, shape []int, logical bool) (err error) {
	rows, starts, values := e.numbers(), e.numbers(), e.numbers()
	if e.broken || len(shape) != 2 || starts.Len()-1 != shape[1] {
		return errMAT
	}
	double := numberType{'f', 8}
	if v.data, err = p.allocate(product([]int{shape[0], shape[1], double.size})); err != nil {
		v.Fault = fmt.Errorf("as a full matrix it would pass the limit of %d MiB", MaxBytes>>20)
		return nil //nolint:nilerr // it costs nothing unless it is used
	}
	v.Shape, v.strides, v.decode = shape, strides(shape, double.size, true), double.decoder(binary.LittleEndian)
	for column := range shape[1] {
		first, end := int(starts.At(column)), int(starts.At(column+1))
		if first < 0 || end < first || end > rows.Len() || !logical && end > values.Len() {
			return errMAT
		}
		for i := first; i < end; i++ {
			// MATLAB mislabels the type of logical values, which can only be 1.
			row, value := int(rows.At(i)), 1.0
			if row < 0 || row >= shape[0] {
				return errMAT
			} else if !logical {
				value = values.At(i)
			}
			binary.LittleEndian.PutUint64(v.data[row*v.strides[0]+column*v.strides[1]:], math.Float64bits(value))
		}
	}
	return nil
}
