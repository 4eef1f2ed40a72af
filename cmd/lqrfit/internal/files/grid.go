package files

import "slices"

// grid is a list of numbers, or of grids of one shape, packed row by row.
type grid struct {
	shape []int
	data  []float64
}

// packer builds a grid in blocks, since growing one slice would take several times
// its final size.
type packer struct {
	shape  []int
	blocks [][]float64
	last   []float64
}

// blockLength makes blocks few, but small enough for their memory to be used again.
const blockLength = 1 << 16

// push adds a member of the given shape.
func (p *packer) push(shape []int, data ...float64) {
	if p.shape == nil {
		p.shape = append([]int{0}, shape...)
	}
	if len(p.last) >= blockLength {
		p.blocks, p.last = append(p.blocks, p.last), make([]float64, 0, len(p.last))
	}
	p.shape[0]++
	p.last = append(p.last, data...)
}

func (p *packer) grid() grid {
	if p.blocks == nil {
		return grid{p.shape, p.last}
	}
	return grid{p.shape, slices.Concat(append(p.blocks, p.last)...)}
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
