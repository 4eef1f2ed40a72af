package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/arrays"
)

// maxLengths is how many lengths of axis are tried as the number of samples. Those
// with the most data come first, so only a workspace's odds and ends are missed.
const maxLengths = 32

// usualNames are what people call the matrices of states and of inputs, in lower case.
var usualNames = map[string]string{
	"x": "x", "xs": "x", "xout": "x", "state": "x", "states": "x",
	"u": "u", "us": "u", "uout": "u", "input": "u", "inputs": "u",
}

// readArrays reads a log from a .mat, .npy or .npz file. It gives the arrays as
// lines of text, so that they obey the same rules as any other table.
func readArrays(ctx context.Context, r io.Reader, format arrays.Format, spec Spec, emit func([]float64) error) (Report, error) {
	variables, err := arrays.Read(ctx, r, format)
	if err != nil {
		return Report{}, err
	}
	var w workspace
	w.gather("", variables)
	a := w.arrange(spec)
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
	// signals are the vectors and matrices.
	signals []signalArray
	// names are the lists of text, one of which may title a matrix.
	names  [][]string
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
		case len(v.Text) > 1:
			w.names = append(w.names, v.Text)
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
		if slices.Max(s.Shape) > over && !slices.Contains(a.parts, s) {
			others = append(others, fmt.Sprintf("%s (%s)", s.path, spellShape(s.Shape)))
		}
	}
	if others == nil {
		return ""
	}
	return fmt.Sprintf("these do not have %d samples, and are left out: %s", a.samples, list(others))
}

// arrangement is one way to see a workspace as a table.
type arrangement struct {
	samples int
	parts   []signalArray
	titles  []string
	// untitled says that the table is a single matrix, to be read by position.
	untitled bool
	// numbered holds, for each part, whether its titles are just its name and a number.
	numbered []bool
	notes    []string
}

// cutShort tells of a numbered matrix of which only some columns are read, or returns "".
// Nothing shows that those are the right ones: the first is often the time.
func (a arrangement) cutShort(columns []int) string {
	from := 0
	for i, s := range a.parts {
		_, width := s.axes(a.samples)
		used := len(slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return column < from || column >= from+width }))
		if a.numbered[i] && !a.untitled && used > 0 && used < width {
			return fmt.Sprintf("%.40s has %d signals, but only %d would be read; pick among %s with --state-columns and --input-columns",
				cmp.Or(s.path, "the array"), width, used, list(a.titles[from:from+width]))
		}
		from += width
	}
	return ""
}

// arrange returns the table that has most of the wanted names. Of equals it takes
// the longest, since a log has more samples than signals.
func (w *workspace) arrange(spec Spec) (best arrangement) {
	found := 0
	for _, spare := range []int{0, 1} {
		for _, samples := range w.lengths() {
			for _, usual := range []bool{false, true} {
				a := w.table(samples, spare, usual)
				m := bestMatch(a.titles, spec.Namings)
				first := found == 0 && len(best.titles) < leastColumns(spec) && len(a.titles) >= leastColumns(spec)
				// A sample is dropped only if that completes the table.
				if spare == 0 && first || m.found > found && (spare == 0 || m.complete()) {
					best, found = a, m.found
				}
			}
		}
	}
	if found > 0 || len(best.parts) != 1 {
		return best
	}
	// Only the number of wanted columns can show that a log is wider than long.
	if len(spec.Namings) > 0 && best.samples == spec.wanted() && len(best.titles) < best.samples {
		best = (&workspace{signals: best.parts, names: w.names}).table(len(best.titles), 0, false)
	}
	best.untitled = w.namesFor(len(best.titles)) == nil
	return best
}

// lengths returns the likely numbers of samples, largest first.
func (w *workspace) lengths() []int {
	entries := map[int]int{}
	for _, s := range w.signals {
		for _, length := range s.Shape {
			entries[length] += s.Len()
		}
	}
	lengths := slices.SortedFunc(maps.Keys(entries), func(a, b int) int { return cmp.Or(entries[b]-entries[a], b-a) })
	lengths = lengths[:min(len(lengths), maxLengths)]
	slices.SortFunc(lengths, func(a, b int) int { return b - a })
	return lengths
}

// table lays side by side the arrays with that many samples, or up to spare more,
// as a simulation's states have. If usual, the usual names become x1… and u1….
func (w *workspace) table(samples, spare int, usual bool) arrangement {
	a, uses, columns := arrangement{samples: samples}, map[string]int{}, 0
	for _, s := range w.signals {
		if !slices.Contains(s.Shape, samples) && !slices.Contains(s.Shape, samples+spare) {
			continue
		}
		if _, width := s.axes(samples); columns+width <= maxColumns {
			a.parts, columns = append(a.parts, s), columns+width
			uses[s.Name]++
		}
	}
	for _, s := range a.parts {
		_, width := s.axes(samples)
		name, numbered := s.Name, width > 1
		if short := usualNames[strings.ToLower(name)]; uses[name] > 1 {
			name = s.path
		} else if usual && short != "" {
			name, numbered = short, true
		}
		given := w.namesFor(width)
		listed := given != nil && !usual && a.owns(s, width)
		a.numbered = append(a.numbered, numbered && !listed)
		switch {
		case listed:
			a.titles = append(a.titles, given...)
			a.notes = append(a.notes, fmt.Sprintf("the signals of %.40s are named by the file's list: %s", s.path, list(given)))
		case numbered:
			if name = cmp.Or(name, "column"); strings.ContainsAny(name[len(name)-1:], "0123456789") {
				name += "_"
			}
			for i := range width {
				a.titles = append(a.titles, name+strconv.Itoa(i+1))
			}
		default:
			a.titles = append(a.titles, name)
		}
	}
	return a
}

// owns reports whether a list of so many names can only be meant for s: whether no
// other part is as wide, or s alone among those has a usual name.
func (a arrangement) owns(s signalArray, width int) bool {
	usual := func(s signalArray) bool { return usualNames[strings.ToLower(s.Name)] != "" }
	return !slices.ContainsFunc(a.parts, func(other signalArray) bool {
		_, its := other.axes(a.samples)
		return other != s && its == width && (usual(other) || !usual(s))
	})
}

// namesFor returns the file's list of that many names, if it has just one.
func (w *workspace) namesFor(width int) (names []string) {
	for _, candidate := range w.names {
		if len(candidate) == width && names != nil {
			return nil
		} else if len(candidate) == width {
			names = candidate
		}
	}
	return names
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
