package csdp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/sparse"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// inequality is a problem in the form of CSDP's dual: minimise costᵀy subject
// to F₀ + Σ yₖFₖ ⪰ 0, over block-diagonal matrices.
//
// CSDP exits on an asymmetric matrix, a repeated, lower or stray entry, or a
// variable with no entry. This form cannot express the first, and its
// constructor rules out the rest.
type inequality struct {
	problem *conic.Problem
	cost    []float64
	orders  []int // block 0 is diagonal
	entries []entry

	places  [][]place // where each row of the problem appears
	freeRay int       // a variable that has a cost and no constraint, or -1

	// The user's x is y·columnScale, and the user's y is X·dualScale.
	columnScale []float64
	dualScale   float64
}

// place is position (i, j) of a block, with i ≤ j, and a factor for what goes there.
type place struct {
	block, i, j int
	weight      float64
}

// entry is an entry of the matrix of a variable, or of F₀ for the variable -1.
// Its value is its weight.
type entry struct {
	variable int
	place
}

// CSDP exits when it runs out of memory, of which it takes 8·variables² bytes
// and about 100 for each entry of a block.
const maxVariables, maxBlockEntries = 15_000, 25_000_000

func newInequality(p *conic.Problem) (*inequality, error) {
	if len(p.C) > maxVariables {
		return nil, valid.Errorf("the problem", "has %d variables, more than the %d that CSDP is given", len(p.C), maxVariables)
	}
	l := &inequality{problem: p, cost: slices.Clone(p.C), orders: []int{0}, freeRay: -1}
	l.addCones()
	if err := l.addQuadratic(); err != nil {
		return nil, err
	}
	l.pinUnused()
	size := l.orders[0]
	for _, order := range l.orders[1:] {
		size += min(order, maxBlockEntries) * order
	}
	if size > maxBlockEntries {
		return nil, valid.Errorf("the problem", "has blocks with more than the %d entries that CSDP is given", maxBlockEntries)
	}
	l.scale()
	slices.SortFunc(l.entries, func(a, b entry) int { return cmp.Or(a.variable-b.variable, a.block-b.block, a.i-b.i, a.j-b.j) })
	return l, nil
}

func (l *inequality) add(variable int, at place, value float64) {
	at.weight *= value
	if at.weight != 0 {
		l.entries = append(l.entries, entry{variable, at})
	}
}

// newScalar returns a new place in the diagonal block.
func (l *inequality) newScalar(weight float64) place {
	l.orders[0]++
	return place{0, l.orders[0] - 1, l.orders[0] - 1, weight}
}

func (l *inequality) newBlock(order int) int {
	l.orders = append(l.orders, order)
	return len(l.orders) - 1
}

// addCones writes b - Ax ∈ K. An equality is two inequalities, and a
// second-order cone is an arrow-shaped matrix.
func (l *inequality) addCones() {
	p := l.problem
	largest := make([]float64, len(p.B))
	for e := range sparse.Entries(p.A) {
		largest[e.Row] = max(largest[e.Row], math.Abs(e.Value))
	}
	for row := range p.Cones.Zero + p.Cones.NonNegative {
		// Scaled alone, a huge bound cannot drown the other rows.
		weight := tame(max(largest[row], math.Abs(p.B[row])))
		l.places = append(l.places, []place{l.newScalar(weight)})
		if row < p.Cones.Zero {
			l.places[row] = append(l.places[row], l.newScalar(-weight))
		}
	}
	for _, length := range p.Cones.SecondOrder {
		block, diagonal := l.newBlock(length), make([]place, length)
		l.places = append(l.places, diagonal)
		for i := range length {
			diagonal[i] = place{block, i, i, 1}
			if i > 0 {
				l.places = append(l.places, []place{{block, 0, i, 1}})
			}
		}
	}
	for _, order := range p.Cones.PSD {
		block := l.newBlock(order)
		for _, at := range dense.PackedPositions(order) {
			weight := 1 / math.Sqrt2
			if at[0] == at[1] {
				weight = 1
			}
			l.places = append(l.places, []place{{block, at[1], at[0], weight}})
		}
	}
	for row, b := range p.B {
		for _, at := range l.places[row] {
			l.add(-1, at, b)
		}
	}
	for e := range sparse.Entries(p.A) {
		for _, at := range l.places[e.Row] {
			l.add(e.Col, at, -e.Value)
		}
	}
}

// pinUnused holds at zero each variable that nothing constrains.
func (l *inequality) pinUnused() {
	used := make([]bool, len(l.cost))
	for _, e := range l.entries {
		if e.variable >= 0 {
			used[e.variable] = true
		}
	}
	for v := range used {
		if used[v] {
			continue
		}
		if l.cost[v] != 0 {
			l.freeRay = v
		}
		l.add(v, l.newScalar(1), 1)
		l.cost[v] = 1
	}
	// CSDP takes no empty block.
	if l.orders[0] == 0 {
		l.add(-1, l.newScalar(1), 1)
	}
}

// tame returns 1 for a moderate magnitude, and otherwise the power of two that
// brings it near 1. Extremes make CSDP report infeasibility that is not there,
// and it loops for ever on a column whose square underflows.
func tame(magnitude float64) float64 {
	if magnitude == 0 || magnitude > 1e-4 && magnitude < 1e5 {
		return 1
	}
	const maxExponent = 1023 // the reciprocal of a subnormal number would overflow
	return math.Ldexp(1, min(-math.Ilogb(magnitude), maxExponent))
}

func (l *inequality) scale() {
	factors := make([]float64, 1+len(l.cost))
	for _, e := range l.entries {
		factors[1+e.variable] = max(factors[1+e.variable], math.Abs(e.weight))
	}
	for k, largest := range factors {
		factors[k] = tame(largest)
	}
	for k, e := range l.entries {
		l.entries[k].weight *= factors[1+e.variable]
	}
	l.columnScale = factors[1:]
	floats.Mul(l.cost, l.columnScale)
	l.dualScale = 1 / tame(floats.Norm(l.cost, math.Inf(1)))
	floats.Scale(1/l.dualScale, l.cost)
	floats.Scale(1/factors[0], l.columnScale)
}

// usable reports whether scaling has left every number in range. CSDP hangs on
// one that is not.
func (l *inequality) usable() bool {
	return valid.Usable(l.cost) && !slices.ContainsFunc(l.entries, func(e entry) bool { return !valid.Usable([]float64{e.weight}) })
}

// offsets returns where each block starts in output.x, and then its length.
func (l *inequality) offsets() []int {
	offsets := []int{0, l.orders[0]}
	for b, order := range l.orders[1:] {
		offsets = append(offsets, offsets[b+1]+order*order)
	}
	return offsets
}
