package arrays

import (
	"bufio"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"
	"strings"
)

// The sizes in a .mat file of versions 5 to 7: a header, and then elements, each a
// tag with a type and a size, and data padded to the size of a tag.
const (
	matHeaderSize = 128
	tagSize       = 8
)

// The types of element that hold no plain numbers.
const (
	typeMatrix     = 14
	typeCompressed = 15
	typeUTF8       = 16
)

// numberTypes are the other types. Those from 16 are Unicode's code units.
var numberTypes = map[uint32]numberType{
	1: {'i', 1}, 2: {'u', 1}, 3: {'i', 2}, 4: {'u', 2}, 5: {'i', 4}, 6: {'u', 4}, 7: {'f', 4},
	9: {'f', 8}, 12: {'i', 8}, 13: {'u', 8}, 16: {'u', 1}, 17: {'u', 2}, 18: {'u', 4},
}

var (
	errMAT  = errors.New("the .mat file is cut short or damaged; save it again, or export its matrices with writematrix")
	errHDF5 = errors.New("this .mat file has version 7.3, which is HDF5; in MATLAB, load it and save it again with save(name, '-v7')")
)

// matOrder returns the byte order that a header ends with, or nil if it is none.
func matOrder(header []byte) binary.ByteOrder {
	if len(header) >= matHeaderSize {
		switch string(header[matHeaderSize-4 : matHeaderSize]) {
		case "\x00\x01IM":
			return binary.LittleEndian
		case "\x01\x00MI":
			return binary.BigEndian
		}
	}
	return nil
}

func (l *loader) readMAT(r *bufio.Reader) (variables []*Variable, err error) {
	header := make([]byte, matHeaderSize)
	_, err = io.ReadFull(r, header)
	if strings.HasPrefix(string(header), "MATLAB 7.") { // the earlier versions all say 5.0
		return nil, errHDF5
	}
	p := matParser{l, matOrder(header)}
	if err == nil && p.order == nil {
		err = errMAT
	}
	for err == nil {
		if _, err = r.Peek(1); errors.Is(err, io.EOF) {
			return variables, nil
		} else if err != nil {
			break
		}
		var v *Variable
		// MATLAB keeps the insides of objects in a last variable with no name.
		if v, err = p.variable(r, true); err == nil && v.Name != "" {
			variables = append(variables, v)
		}
	}
	return nil, explain(err, errMAT)
}

type matParser struct {
	*loader
	order binary.ByteOrder
}

// variable reads an element at the top of the file, or within a compressed one.
func (p matParser) variable(r io.Reader, top bool) (*Variable, error) {
	var tag [tagSize]byte
	if _, err := io.ReadFull(r, tag[:]); err != nil {
		return nil, err
	}
	kind, size := p.order.Uint32(tag[:]), p.order.Uint32(tag[4:])
	if kind == typeCompressed && top {
		return p.compressed(io.LimitReader(r, int64(size)))
	} else if kind != typeMatrix {
		return nil, errMAT
	}
	data, err := p.take(r, int(size))
	if err != nil {
		return nil, err
	}
	return p.matrix(data, 0)
}

func (p matParser) compressed(r io.Reader) (*Variable, error) {
	contents, err := zlib.NewReader(r)
	if err != nil {
		return nil, err
	}
	v, err := p.variable(contents, false)
	if err != nil {
		return nil, err
	}
	// Only padding may follow, and reading past it tests the checksum.
	if _, err := io.CopyN(io.Discard, contents, tagSize); !errors.Is(err, io.EOF) {
		return nil, explain(errors.Join(err, errMAT), errMAT)
	}
	_, err = io.Copy(io.Discard, r)
	return v, err
}

// elements walks through the parts of a matrix. After a fault it returns nothing,
// so that a caller may take several parts and then check once.
type elements struct {
	order  binary.ByteOrder
	rest   []byte
	broken bool
}

func (e *elements) next() (kind uint32, data []byte) {
	if e.broken = e.broken || len(e.rest) < tagSize; e.broken {
		return 0, nil
	}
	kind, size, room := e.order.Uint32(e.rest), e.order.Uint32(e.rest[4:]), e.rest[tagSize:]
	padded := (int(size) + tagSize - 1) / tagSize * tagSize
	// Up to four bytes may share the tag, whose first half then has type and size.
	if kind>>16 != 0 {
		kind, size, room, padded = kind&0xffff, kind>>16, e.rest[4:tagSize], 0
	}
	if e.broken = int64(size) > int64(len(room)); e.broken {
		return 0, nil
	}
	e.rest = e.rest[min(tagSize+padded, len(e.rest)):]
	return kind, room[:size]
}

// numbers returns the next element as a vector.
func (e *elements) numbers() *Variable { return e.vector(e.next()) }

func (e *elements) vector(kind uint32, data []byte) *Variable {
	t, known := numberTypes[kind]
	if !known {
		e.broken = true
		return &Variable{Shape: []int{0}}
	}
	return &Variable{Shape: []int{len(data) / t.size}, data: data, strides: []int{t.size}, decode: t.decoder(e.order)}
}

// integers returns the next element, which has from least to maxDepth counts.
func (e *elements) integers(least int) []int {
	v := e.numbers()
	if e.broken = e.broken || v.Len() < least || v.Len() > maxDepth; e.broken {
		return make([]int, least)
	}
	counts := make([]int, v.Len())
	for i := range counts {
		counts[i] = int(v.At(i))
		e.broken = e.broken || counts[i] < 0
	}
	return counts
}

func (e *elements) name() string {
	_, data := e.next()
	return cString(data)
}

func cString(data []byte) string {
	text, _, _ := strings.Cut(string(data[:min(len(data), maxNameBytes)]), "\x00")
	return text
}

// maxNameBytes is MATLAB's own limit on a name, since R2025a.
const maxNameBytes = 2048
