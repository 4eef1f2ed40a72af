// Package arrays reads the variables of MATLAB's .mat files and NumPy's .npy and
// .npz files, and unpacks gzip. docs/arrays.md describes what it takes.
package arrays

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

const (
	// MaxBytes limits a file and, separately, its unpacked contents. It has room
	// for the largest plant, and a few copies of it fit in 4 GB.
	MaxBytes = 512 << 20
	// maxItems limits variables, fields, cells and names, each of which takes far
	// more memory than file. It has room for cells of A and B at the longest horizon.
	maxItems = 500_000
	// maxDepth limits nesting and dimensions, to NumPy's own traditional 32.
	maxDepth = 32
	// chunk is how much is read between checks for an interrupt: milliseconds' worth.
	chunk = 1 << 20
)

var (
	errTooLarge = fmt.Errorf("the arrays are larger than the limit of %d MiB, unpacked; save only the variables that are needed, or a long log as CSV, which has no limit", MaxBytes>>20)
	errTooMany  = fmt.Errorf("the file has more variables, fields, cells and names than the limit of %d; save only those that are needed", maxItems)
)

// Format is a kind of file.
type Format int

// The formats.
const (
	None Format = iota
	MAT
	NPY
	NPZ
)

// Detect tells a file's format from its first few hundred bytes.
func Detect(start []byte) Format {
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	// A zip archive starts with a header of this size, and then its first name.
	const zipHeader = 30
	switch {
	case has("MATLAB 5.0 MAT"), has("MATLAB 7.3 MAT"), has("MATLAB 7.0 MAT"), matOrder(start) != nil && bytes.HasPrefix(start, []byte("MAT")):
		return MAT
	case has(npyMagic):
		return NPY
	case has("PK\x03\x04") && len(start) > zipHeader:
		end := min(zipHeader+int(binary.LittleEndian.Uint16(start[26:])), len(start))
		if bytes.HasSuffix(start[:end], []byte(".npy")) {
			return NPZ
		}
	}
	return None
}

// Read returns the variables of a file, in its order. That of a .npy file has no
// name. One that cannot be used has a Fault, and does not spoil the others.
func Read(ctx context.Context, r io.Reader, format Format) ([]*Variable, error) {
	return (&loader{ctx: ctx, bytes: MaxBytes, items: maxItems}).read(bufio.NewReader(r), format)
}

// loader holds what is left of the limits for one file.
type loader struct {
	ctx          context.Context
	bytes, items int
}

func (l *loader) read(r *bufio.Reader, format Format) ([]*Variable, error) {
	switch format {
	case MAT:
		return l.readMAT(r)
	case NPZ:
		return l.readNPZ(r)
	}
	v, err := l.readNPY(r, "")
	if err == nil {
		err = v.Fault
	}
	return []*Variable{v}, err
}

// allocate returns room for a size that the file declares, if the limit allows it.
func (l *loader) allocate(size int) ([]byte, error) {
	if size < 0 || size > l.bytes {
		return nil, errTooLarge
	}
	l.bytes -= size
	return make([]byte, size), nil
}

// count admits n more items.
func (l *loader) count(n int) error {
	if n > l.items {
		return errTooMany
	}
	l.items -= n
	return l.ctx.Err()
}

// take reads the next size bytes.
func (l *loader) take(r io.Reader, size int) ([]byte, error) {
	data, err := l.allocate(size)
	for at := 0; at < size && err == nil; at += chunk {
		if err = l.ctx.Err(); err == nil {
			_, err = io.ReadFull(r, data[at:min(at+chunk, size)])
		}
	}
	return data, err
}

// atEnd reports whether r has no more. Asking makes an unpacker test its checksum.
func atEnd(r io.Reader) (bool, error) {
	_, err := io.ReadFull(r, make([]byte, 1))
	if errors.Is(err, io.EOF) {
		return true, nil
	}
	return false, err
}

// explain puts a failure to parse in the user's terms. Other errors pass.
func explain(err, damaged error) error {
	for _, plain := range []error{nil, errTooLarge, errTooMany, errGzip, context.Canceled, context.DeadlineExceeded} {
		if errors.Is(err, plain) {
			return err
		}
	}
	return damaged
}
