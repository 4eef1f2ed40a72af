package files

import "slices"

// grid is a list of numbers, or of grids of one shape, packed row by row.
type grid struct {
	shape []int
	data  []float64
}

// push adds a member of the given shape.
func (g *grid) push(shape []int, data ...float64) {
	if g.shape == nil {
		g.shape = append([]int{0}, shape...)
	}
	// Append grows by quarters, which would leave four times the size in garbage.
	if len(g.data)+len(data) > cap(g.data) {
		g.data = slices.Grow(g.data, max(len(g.data), len(data)))
	}
	g.shape[0]++
	g.data = append(g.data, data...)
}

// lastFirst returns g with its last axis moved to the front.
func (g grid) lastFirst() grid {
	last := len(g.shape) - 1
	steps := g.shape[last]
	out, size := grid{append([]int{steps}, g.shape[:last]...), make([]float64, len(g.data))}, len(g.data)/steps
	for i, v := range g.data {
		out.data[i%steps*size+i/steps] = v
	}
	return out
}

// length returns the number of members of a list, packed or not.
func length(value any) (n int, isList bool) {
	if g, ok := value.(grid); ok && g.shape != nil {
		return g.shape[0], true
	}
	list, ok := value.([]any)
	return len(list), ok
}

// item returns a member of a list. What is no list is its own only member.
func item(value any, i int) any {
	switch v := value.(type) {
	case []any:
		return v[i]
	case grid:
		if len(v.shape) == 1 {
			return v.data[i]
		}
		size := len(v.data) / v.shape[0]
		return grid{v.shape[1:], v.data[i*size:][:size]}
	}
	return value
}

// items returns all the members of a list.
func items(value any) []any {
	n, _ := length(value)
	list := make([]any, n)
	for i := range list {
		list[i] = item(value, i)
	}
	return list
}

func depth(value any) int {
	if n, _ := length(value); n > 0 {
		return 1 + depth(item(value, 0))
	}
	return 0
}
