package arrays

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
)

const (
	npyMagic = "\x93NUMPY"
	// maxHeaderBytes has room for a structured array with thousands of fields.
	maxHeaderBytes = 1 << 20
)

var errNumPy = errors.New("the NumPy file is cut short or damaged; save it again")

func (l *loader) readNPZ(r io.Reader) (variables []*Variable, err error) {
	// A zip archive is read from its end, and the input may be a pipe.
	zipped, err := io.ReadAll(io.LimitReader(r, int64(l.bytes)+1))
	if err != nil {
		return nil, err
	} else if len(zipped) > l.bytes {
		return nil, errTooLarge
	}
	archive, err := zip.NewReader(bytes.NewReader(zipped), int64(len(zipped)))
	if err != nil {
		return nil, errNumPy
	}
	left := uint64(l.bytes)
	for _, file := range archive.File {
		if file.UncompressedSize64 > left {
			return nil, errTooLarge
		}
		left -= file.UncompressedSize64
	}
	for _, file := range archive.File {
		name, isArray := strings.CutSuffix(file.Name, ".npy")
		if !isArray {
			continue
		}
		contents, err := file.Open()
		if err != nil {
			return nil, errNumPy
		}
		v, err := l.readNPY(contents, name)
		if err != nil {
			return nil, err
		}
		variables = append(variables, v)
	}
	return variables, nil
}

// readNPY leaves the header to npyio, but not the numbers: it would copy them,
// and allocate whatever the header declares.
func (l *loader) readNPY(r io.Reader, name string) (*Variable, error) {
	header, err := readHeader(r)
	if err == nil {
		err = l.count(1)
	}
	if err != nil {
		return nil, explain(err, errNumPy)
	}
	fields, size, fault := parseDtype(header.Descr.Type)
	if fault != nil {
		return &Variable{Name: name, Fault: fault}, nil //nolint:nilerr // the other arrays may be enough
	}
	shape := header.Descr.Shape
	data, err := l.take(r, product(append([]int{size}, shape...)))
	ended := false
	if err == nil {
		ended, err = atEnd(r)
	}
	if err != nil {
		return nil, explain(err, errNumPy)
	} else if !ended {
		return nil, errors.New("more follows the array, as when numpy.save is called again on an open file; save the arrays together with numpy.savez")
	}
	whole := &Variable{Name: name}
	for _, f := range fields {
		v := f.view(data, shape, strides(shape, size, header.Descr.Fortran))
		if err := l.count(1 + len(v.Text)); err != nil {
			return nil, err
		}
		if f.name != "" {
			whole.Fields = append(whole.Fields, v)
		} else if len(fields) == 1 { // in a structure, a field with no name is padding
			v.Name, whole = name, v
		}
	}
	return whole, nil
}

// readHeader guards npyio, which trusts a header's length and panics at some faults.
func readHeader(r io.Reader) (header npy.Header, err error) {
	start := make([]byte, len(npyMagic)+2)
	if _, err := io.ReadFull(r, start); err != nil {
		return header, err
	}
	major, length := &start[len(npyMagic)], make([]byte, 4)
	if *major == 3 { // it differs from version 2 only in allowing UTF-8 in names
		*major = 2
	}
	lengthSize := min(2*int(*major), len(length))
	if _, err := io.ReadFull(r, length[:lengthSize]); err != nil {
		return header, err
	}
	if binary.LittleEndian.Uint32(length) > maxHeaderBytes {
		return header, errNumPy
	}
	text := make([]byte, binary.LittleEndian.Uint32(length))
	if _, err := io.ReadFull(r, text); err != nil {
		return header, err
	}
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("%v", fault)
		}
	}()
	parsed, err := npy.NewReader(bytes.NewReader(slices.Concat(start, length[:lengthSize], text)))
	if err != nil {
		return header, err
	}
	if shape := parsed.Header.Descr.Shape; len(shape) > maxDepth || slices.ContainsFunc(shape, func(n int) bool { return n < 0 }) {
		return header, errNumPy
	}
	return parsed.Header, nil
}
