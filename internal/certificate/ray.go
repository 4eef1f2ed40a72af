package certificate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/sparse"
)

// A solver's ray is a far point, scaled down, so it has specks where the true
// ray has zeros. No size tells a speck from an entry in small units, but an
// equation that only specks enter fails beside its own terms. So the entries in
// each failed equation are dropped, and what remains must still be a ray.

// maxPrunings bounds the work on a chain of equations that fail one by one.
const maxPrunings = 1000

// infeasible reports whether s.Y holds a proof of infeasibility, and if so
// leaves just the proof there.
func (c *Checker) infeasible(s *conic.Solution) bool {
	p, y := c.problem, c.y
	copy(y, s.Y)
	for range maxPrunings {
		tolerance, ok := normalize(y, p.B)
		if !ok {
			return false
		}
		if c.dropOutside(y, tolerance) {
			continue
		}
		c.multiplyY(y)
		pruned := false
		for e := range sparse.Entries(p.A) {
			if e.Value != 0 && y[e.Row] != 0 && !c.aty.vanishes(e.Col, tolerance) {
				y[e.Row], pruned = 0, true
			}
		}
		if !pruned {
			copy(s.Y, y)
			return true
		}
	}
	return false
}

// unbounded does the same for s.X, and the slack that goes with it.
func (c *Checker) unbounded(s *conic.Solution) bool {
	x := c.x
	copy(x, s.X)
	for range maxPrunings {
		tolerance, ok := normalize(x, c.problem.C)
		if !ok {
			return false
		}
		if !c.pruneX(x, tolerance) {
			copy(s.X, x)
			floats.ScaleTo(s.S, -1, c.ax.value)
			clear(s.S[:c.problem.Cones.Zero])
			return true
		}
	}
	return false
}

// pruneX drops the entries of x in each cone that -Ax leaves and in each row of
// Px that is not zero. It reports whether there were any.
func (c *Checker) pruneX(x []float64, tolerance float64) (pruned bool) {
	c.multiplyX(x)
	floats.ScaleTo(c.slack, -1, c.ax.value)
	// Keep only the slack of the cones that are left.
	for _, b := range c.blocks {
		if c.inCone(b, c.slack, min(tolerance*largest(b.of(c.ax.size)), finest*(1+largest(b.of(c.slack))))) {
			clear(b.of(c.slack))
		}
	}
	drop := func(j int, value float64, failed bool) {
		if failed && value != 0 && x[j] != 0 {
			x[j], pruned = 0, true
		}
	}
	for e := range sparse.Entries(c.problem.A) {
		drop(e.Col, e.Value, c.slack[e.Row] != 0)
	}
	for e := range sparse.Entries(c.problem.P) {
		drop(e.Col, e.Value, !c.px.vanishes(e.Row, tolerance))
		drop(e.Row, e.Value, !c.px.vanishes(e.Col, tolerance))
	}
	return pruned
}

// vanishes reports whether entry i is zero, both beside its terms and beside the
// ray's gain of 1.
func (p product) vanishes(i int, tolerance float64) bool {
	return within(p.value[i], min(tolerance*p.size[i], finest))
}

// normalize scales ray so that costᵀray = -1, if it descends at all. The
// tolerance for its equations shrinks as that sum cancels, or else their errors
// could account for the descent.
func normalize(ray, cost []float64) (tolerance float64, ok bool) {
	var gain, size float64
	for i, v := range ray {
		gain -= cost[i] * v
		size += math.Abs(cost[i] * v)
	}
	// Below this, fewer than five digits of the gain are more than round-off.
	const leastGain = 1e-11
	if !(gain > leastGain*size) {
		return 0, false
	}
	floats.Scale(1/gain, ray)
	return finest * gain / size, within(largest(ray), math.MaxFloat64)
}
