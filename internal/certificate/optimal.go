package certificate

import (
	"math"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/sparse"
)

// optimal reports whether s meets the conditions of optimality, and if so leaves
// there the Y and the objectives that met them.
//
// An error must be small beside the whole of its side of the problem, and beside
// the terms of its own row. Those may all vanish at the solution, so the row's
// balanced unit is added to them.
func (c *Checker) optimal(s *conic.Solution, tolerance float64) bool {
	p := c.problem
	c.multiplyX(s.X)
	copy(c.y, s.Y)
	c.dropOutside(c.y, tolerance)
	c.multiplyY(c.y)
	c.balance()

	wholeSlack := 1 + largest(s.S)
	whole := max(1+largest(p.B), wholeSlack)
	for _, b := range c.blocks {
		limit := tolerance * min(whole, largest(b.of(c.ax.size))+largest(b.of(p.B))+min(1, 1/c.units.row[b.from]))
		for i := b.from; i < b.to; i++ {
			if !within(c.ax.value[i]+s.S[i]-p.B[i], limit) {
				return false
			}
		}
		if !c.inCone(b, s.S, min(limit, tolerance*wholeSlack)) {
			return false
		}
	}

	whole = 1 + max(largest(p.C), largest(c.px.value))
	for j, cost := range p.C {
		own := c.aty.size[j] + c.px.size[j] + math.Abs(cost) + min(1, 1/(c.units.column[j]*c.units.objective))
		if !within(c.aty.value[j]+c.px.value[j]+cost, tolerance*min(whole, own)) {
			return false
		}
	}

	primal, dual := sparse.Objectives(p, s.X, c.y, c.px.value)
	if !within(primal-dual, tolerance*(math.Abs(primal)+min(1, 1/c.units.objective))) {
		return false
	}
	copy(s.Y, c.y)
	s.Objective, s.DualObjective = primal, dual
	return true
}
