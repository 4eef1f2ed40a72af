package table

import (
	"bytes"
	"errors"
	"io"
	"strings"
)

var errOctave = errors.New("this is Octave's text format, of which only a single full matrix can be read; save the variables with save -v7")

// IsOctaveText reports whether a file starts as Octave's save writes one by default.
func IsOctaveText(start []byte) bool { return bytes.HasPrefix(start, []byte("# Created by Octave")) }

// octaveText passes on such a file, and fails where it holds more than one full matrix.
// Only comments part its variables, so their rows would run together.
type octaveText struct {
	io.Reader
	// line is as much of the current one as shows a variable's type.
	line      []byte
	variables int
	fault     error
}

func (o *octaveText) Read(p []byte) (int, error) {
	const longest = 64
	n, err := o.Reader.Read(p)
	for piece := range bytes.Lines(p[:n]) {
		o.line = append(o.line, piece[:min(len(piece), longest-len(o.line))]...)
		if piece[len(piece)-1] == '\n' {
			o.endLine()
		}
	}
	if o.fault != nil {
		return 0, o.fault
	}
	return n, err
}

func (o *octaveText) endLine() {
	text, isType := bytes.CutPrefix(o.line, []byte("# type: "))
	o.line = o.line[:0]
	if !isType {
		return
	}
	switch kind := string(text); {
	case strings.Contains(kind, "struct"), strings.Contains(kind, "cell"): // its contents follow
	case o.variables > 0, strings.Contains(kind, "sparse"), strings.Contains(kind, "range"):
		o.fault = errOctave
	default:
		o.variables++
	}
}

// explain returns the fault of the file, if it has one further on, and otherwise err.
func (o *octaveText) explain(err error) error {
	if _, fault := io.Copy(io.Discard, o); errors.Is(fault, errOctave) {
		return fault
	}
	return err
}
