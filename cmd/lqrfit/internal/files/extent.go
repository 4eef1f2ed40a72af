package files

import (
	"fmt"
	"slices"
)

// extent is the size of a policy. A horizon of 0 is none.
type extent struct{ states, inputs, horizon int }

func (e extent) String() string {
	text := fmt.Sprintf("%d×%d, inputs by states", e.inputs, e.states)
	if e.horizon > 0 {
		text += fmt.Sprintf(", at each of %d steps", e.horizon)
	}
	return text
}

// extentOf finds the size of a policy that has no system to go by. It warns if it
// has to choose among several.
func extentOf(o object, warn func(string)) (extent, error) {
	all := possibleExtents(o)
	states, inputs := countNames(o["states"]), countNames(o["inputs"])
	fitting := slices.DeleteFunc(slices.Clone(all), func(e extent) bool {
		return states > 0 && e.states != states || inputs > 0 && e.inputs != inputs
	})
	if len(fitting) == 0 {
		// What is wrong with K itself, such as that it is missing, says more.
		if _, err := all[0].parsePolicy(o, warn); err != nil {
			return extent{}, err
		}
		return extent{}, fmt.Errorf(`the gain K is %v, which does not suit the names under "states" and "inputs"`, all[0])
	}
	e := fitting[0]
	if max(e.states, e.inputs) > maxDimension || e.horizon > maxHorizon {
		return e, fmt.Errorf("the gain K is %v, but the limits are %d states, %[2]d inputs and %d steps", e, maxDimension, maxHorizon)
	}
	if len(slices.Compact(fitting)) > 1 {
		warn(fmt.Sprintf("K is read as %v, but could also be %v; --system settles that", e, fitting[1]))
	}
	return e, nil
}

// possibleExtents returns those that the shape of K allows, the likeliest first.
func possibleExtents(o object) []extent {
	k := o["K"]
	_, loose := k.([]any)
	// Only an array of numbers can have time last, and a cell array is always one of steps.
	if cells := loose && o.isMATLAB(); cells || loose && depth(k) == 3 {
		steps, _ := length(k)
		all := matrixExtents(item(k, 0))
		for i := range all {
			all[i].horizon = steps
		}
		return all
	}
	g, _ := k.(grid)
	if len(g.shape) != 3 {
		return matrixExtents(k)
	}
	first := extent{horizon: g.shape[0], inputs: g.shape[1], states: g.shape[2]}
	last := extent{inputs: g.shape[0], states: g.shape[1], horizon: g.shape[2]}
	switch {
	case o["time_axis"] == "last":
		return []extent{last}
	case o["time_axis"] == "first" || o["format"] != nil:
		return []extent{first}
	case o.isMATLAB():
		return []extent{last, first}
	}
	return []extent{first, last}
}

// matrixExtents returns those of one gain. A flat list is a row or a column.
func matrixExtents(k any) []extent {
	rows, _ := length(k)
	switch depth(k) {
	case 0:
		return []extent{{states: 1, inputs: 1}}
	case 1:
		return []extent{{states: rows, inputs: 1}, {states: 1, inputs: rows}}
	}
	cols, _ := length(item(k, 0))
	return []extent{{states: max(cols, 1), inputs: rows}}
}

// countNames returns 0 for what is not text, such as a log saved beside the gain.
func countNames(value any) int {
	names, isList := value.([]any)
	if !isList {
		names = []any{value}
	}
	if !slices.ContainsFunc(names, func(name any) bool { _, ok := name.(string); return ok }) {
		return 0
	}
	return len(names)
}
