package jsonfile

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// TimeLastAdvice ends the refusal of a list that has time on its last axis, or may have.
const TimeLastAdvice = "MATLAB's jsonencode puts time last, so use permute(M, [3 1 2]) before it"

// TimeFirst reports whether the file says that time is the first axis of its lists, as
// one with a format does. It refuses a file that says anything else.
func (r *Reader) TimeFirst() (stated bool) {
	var axis string
	if r.Take("time_axis", &axis, "text") && axis != "first" {
		r.Fail("time_axis", `is %.40q, but only the command reads any but "first"`, axis)
	}
	return axis == "first" || r.Has("format")
}

// RefuseCubes refuses lists of matrices that would have the same shapes, but other
// numbers, if time were their last axis. One list of another shape settles it for all.
func (r *Reader) RefuseCubes(name string, lists ...[]*mat.Dense) {
	if slices.ContainsFunc(lists, func(list []*mat.Dense) bool { return !isCube(list) }) {
		return
	}
	if slices.ContainsFunc(lists, changesWithAxis) {
		r.Fail(name, `has lists of matrices whose shape does not show which axis is time. Add "time_axis": "first" if they have one matrix a step. `+
			TimeLastAdvice)
	}
}

func isCube(list []*mat.Dense) bool {
	return !slices.ContainsFunc(list, func(m *mat.Dense) bool {
		rows, cols := m.Dims()
		return rows != len(list) || cols != len(list)
	})
}

func changesWithAxis(cube []*mat.Dense) bool {
	for t := range cube {
		for i := range cube {
			for j := range cube {
				if cube[t].At(i, j) != cube[i].At(j, t) {
					return true
				}
			}
		}
	}
	return false
}
