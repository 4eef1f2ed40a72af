package files

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/valid"
)

// timeline reads the matrices of one file that may change with the step. Python
// puts time on the first axis of an array, and MATLAB on the last.
type timeline struct {
	steps int
	// last says that time is last where the shape allows both, and known that this
	// is more than a guess.
	last, known bool
	warn        func(string)
}

func newTimeline(o object, steps int, warn func(string)) (*timeline, error) {
	// A file with a format is one of our own.
	t := &timeline{steps: steps, last: o.isMATLAB(), known: o.isMATLAB() || o["format"] != nil, warn: warn}
	if axis, _ := o["time_axis"].(string); axis == "first" || axis == "last" {
		t.last, t.known = axis == "last", true
	} else if o["time_axis"] != nil {
		return nil, fmt.Errorf(`"time_axis" is %s, but must be "first" or "last"`, describe(o["time_axis"]))
	}
	return t, nil
}

// readings reports which axes of an array of matrices could be time.
func (t *timeline) readings(s shape, value any) (first, last bool) {
	g, _ := value.(grid)
	if len(g.shape) != 3 {
		return false, false
	}
	fits := func(rows, cols int) bool { return rows == s.rows && (cols == s.cols || s.cols == valid.Any) }
	return g.shape[0] == t.steps && fits(g.shape[1], g.shape[2]), g.shape[2] == t.steps && fits(g.shape[0], g.shape[1])
}

// learn takes the file's habit from an array whose shape shows it.
func (t *timeline) learn(s shape, value any) {
	if first, last := t.readings(s, value); first != last && !t.known {
		t.last, t.known = last, true
	}
}

// timeFirst returns value with time on its first axis.
func (t *timeline) timeFirst(s shape, name string, value any) any {
	g, _ := value.(grid)
	first, last := t.readings(s, value)
	switch {
	case last && (!first || t.last):
		return g.lastFirst()
	case last && !t.known && !slices.Equal(g.data, g.lastFirst().data):
		t.warn(fmt.Sprintf(`%s is %[2]d×%[2]d×%[2]d, so its shape does not show which axis is time. It is read as a list of one matrix a step, `+
			`but MATLAB's jsonencode puts time last: add "time_axis": "last" for that, or "first" to confirm`, name, t.steps))
	case len(g.shape) == 2 && g.shape[1] == t.steps && (g.shape[0] != t.steps || t.last) && min(s.rows, s.cols) == 1 && g.shape[0] == s.rows*s.cols:
		return g.lastFirst() // a vector a column
	}
	return value
}

// sequence reads a list of one matrix a step, or else one matrix for all steps.
// With no steps it reads one matrix.
func (t *timeline) sequence(s shape, name string, value any) ([]mat.Matrix, error) {
	count, _ := length(value)
	single, err := s.matrix(name, value)
	// For one state, a flat list as long as the horizon is a number a step.
	if err == nil && (depth(value) != 1 || s.rows != 1 || s.cols != valid.Any || count != t.steps) {
		return slices.Repeat([]mat.Matrix{single}, max(t.steps, 1)), nil
	}
	value = t.timeFirst(s, name, value)
	count, _ = length(value)
	g, _ := value.(grid)
	switch {
	case depth(value) == 3 && t.steps == 0:
		return nil, fmt.Errorf(`%s is a list of matrices, which needs "horizon" in the system file`, name)
	case len(g.shape) == 3 && count != t.steps && g.shape[2] != count:
		return nil, fmt.Errorf("%s has %d steps, or %d if time is its last axis, but needs %d, each with %d rows", name, count, g.shape[2], t.steps, s.rows)
	case depth(value) == 3 && count != t.steps:
		return nil, fmt.Errorf("%s has %d steps, but the horizon is %d", name, count, t.steps)
	case t.steps == 0 || count != t.steps:
		return nil, err
	}
	matrices := make([]mat.Matrix, t.steps)
	for step := range matrices {
		if matrices[step], err = s.matrix(fmt.Sprintf("%s at step %d", name, step), item(value, step)); err != nil {
			return nil, err
		}
	}
	return matrices, nil
}
