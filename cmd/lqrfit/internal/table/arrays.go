package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/arrays"
)

// readArrays reads a log from a .mat, .npy or .npz file. It gives the arrays as
// lines of text, so that they obey the same rules as any other table.
func readArrays(ctx context.Context, r io.Reader, format arrays.Format, spec Spec, emit func([]float64) error) (Report, error) {
	variables, err := arrays.Read(ctx, r, format)
	if err != nil {
		return Report{}, err
	}
	w := workspace{spec: spec}
	w.gather("", variables)
	w.lists = w.nameLists()
	a, err := w.arrange()
	if err != nil {
		return Report{}, err
	}
	if len(a.titles) < leastColumns(spec) {
		return Report{}, w.explain(errors.New("there is no matrix of samples, nor several vectors of one length"), a)
	}
	picked := spec.NamesOnly
	spec.Delimiter, spec.Decimal = '\t', '.'
	// The order of variables is an accident, unless numpy.savez numbered them.
	spec.NamesOnly = spec.NamesOnly || len(a.parts) > 1 && len(variables) > 1 && variables[0].Name != "arr_0"
	t, err := open(ctx, a.lines(), spec)
	if err != nil {
		return Report{}, w.explain(err, a)
	}
	if doubt := a.cutShort(t.columns); doubt != "" && !picked && spec.Selector == nil {
		return Report{}, errors.New(doubt)
	} else if doubt != "" && !picked {
		t.warnings = append(t.warnings, doubt)
	}
	// Anything longer than a row could be another log, whereas a matrix of the plant is not.
	if others := w.leftOut(a, len(t.columns)); others != "" {
		t.warnings = append(t.warnings, others)
	}
	if !picked {
		t.warnings = append(t.warnings, a.passedOver(t.columns)...)
	}
	t.warnings, t.notes = append(t.warnings, a.doubts()...), append(t.notes, a.notes...)
	return t.stream(ctx, emit)
}

// leastColumns is a state and an input, unless the table is only a part of the log.
func leastColumns(spec Spec) int {
	if spec.part != nil {
		return 1
	}
	return 2
}

// workspace holds what a file offers for a log.
type workspace struct {
	spec Spec
	// signals are the vectors and matrices.
	signals []signalArray
	texts   []*arrays.Variable
	// lists are those of the texts that may name signals.
	lists  []*nameList
	faults []string
}

type signalArray struct {
	*arrays.Variable
	// path is the name after those of the structs around it.
	path string
}

func (w *workspace) gather(prefix string, variables []*arrays.Variable) {
	for _, v := range variables {
		path := prefix + v.Name
		switch {
		case v.Fault != nil:
			w.faults = append(w.faults, fmt.Sprintf("%.40q is left out: %v", path, v.Fault))
		case v.Cells != nil:
			w.faults = append(w.faults, fmt.Sprintf("%.40q is left out: it is a cell or struct array; join its parts into one matrix", path))
		case v.Fields != nil:
			w.gather(strings.TrimPrefix(path+".", "."), v.Fields)
		case len(v.Text) > 0:
			w.texts = append(w.texts, v)
		case !v.IsNumeric() || v.Len() < 2:
		case len(v.Squeezed().Shape) > 2:
			w.faults = append(w.faults, fmt.Sprintf("%.40s is left out: it is %s; reshape it to have one sample a row", cmp.Or(path, "the array"), spellShape(v.Shape)))
		default:
			w.signals = append(w.signals, signalArray{v.Squeezed(), path})
		}
	}
}

func spellShape(shape []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", "×")
}

// explain adds to err what the file holds besides the table a.
func (w *workspace) explain(err error, a arrangement) error {
	notes := w.faults[:min(len(w.faults), 5)] // enough to show the cause
	if others := w.leftOut(a, 0); others != "" {
		notes = append([]string{others}, notes...)
	}
	for _, note := range notes {
		err = fmt.Errorf("%w\n%s", err, note)
	}
	return err
}

// leftOut names the arrays with an axis over so long that are not in the table a, or returns "".
func (w *workspace) leftOut(a arrangement, over int) string {
	var others []string
	for _, s := range w.signals {
		if slices.Max(s.Shape) > over && !slices.ContainsFunc(a.parts, func(p strip) bool { return p.signalArray == s }) {
			others = append(others, fmt.Sprintf("%s (%s)", s.path, spellShape(s.Shape)))
		}
	}
	if others == nil {
		return ""
	}
	return fmt.Sprintf("these do not have %d samples, and are left out: %s", a.samples, list(others))
}

// axes returns the axis of time and the number of signals.
func (s signalArray) axes(samples int) (time, width int) {
	if time = slices.Index(s.Shape, samples); time < 0 {
		time = slices.Index(s.Shape, samples+1)
	}
	return time, s.Len() / s.Shape[time]
}

// doubts tells of the guesses behind a.
func (a arrangement) doubts() (warnings []string) {
	var longer []string
	for _, s := range a.parts {
		if time, width := s.axes(a.samples); s.Shape[time] > a.samples {
			longer = append(longer, s.path)
		} else if width == a.samples {
			warnings = append(warnings, fmt.Sprintf("%.40s is square, and is read with one sample a row", cmp.Or(s.path, "the array")))
		}
	}
	if longer != nil {
		warnings = append(warnings, fmt.Sprintf("the last sample of %s is left out, since the other variables have only %d", list(longer), a.samples))
	}
	return warnings
}

// lines gives the titles as row 0, so that a row's number is its sample's.
func (a arrangement) lines() source {
	row, text := -1, []byte(nil)
	if a.untitled {
		row++
	}
	return func() (line, error) {
		row++
		if row > a.samples {
			return line{}, io.EOF
		}
		text = text[:0]
		if row == 0 {
			for _, title := range a.titles {
				text = append(text, "\t\""+strings.ReplaceAll(title, `"`, `""`)+`"`...)
			}
			return line{text: string(text[1:])}, nil
		}
		for _, s := range a.parts {
			var index [2]int
			time, width := s.axes(a.samples)
			for column := range width {
				index[time], index[1-time] = row-1, column
				// With exponents, a first sample of 0, 1, 2 is not taken for a header.
				text = strconv.AppendFloat(append(text, '\t'), s.At(index[:len(s.Shape)]...), 'e', -1, 64)
			}
		}
		return line{row: row, text: string(text[1:])}, nil
	}
}
