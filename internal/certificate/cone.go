package certificate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/kernel"
)

// block is the rows of one cone, which share a unit. A non-negative row is a
// second-order cone of length one.
type block struct {
	from, to int
	zero     bool
	order    int // of a semidefinite cone, or else 0
}

func (b block) of(v []float64) []float64 { return v[b.from:b.to] }

func blocksOf(cones conic.Cones) (blocks []block) {
	row := 0
	add := func(rows, order int) {
		blocks = append(blocks, block{from: row, to: row + rows, zero: row < cones.Zero, order: order})
		row += rows
	}
	for range cones.Zero + cones.NonNegative {
		add(1, 0)
	}
	for _, length := range cones.SecondOrder {
		add(length, 0)
	}
	for _, order := range cones.PSD {
		add(conic.PackedLen(order), order)
	}
	return blocks
}

// inCone reports whether b's part of v is within margin of its cone.
func (c *Checker) inCone(b block, v []float64, margin float64) bool {
	v = b.of(v)
	switch size := largest(v); {
	case !within(size+margin, math.MaxFloat64):
		return false
	case size <= margin:
		return true
	case b.zero:
		return false
	case b.order == 0:
		return floats.Norm(v[1:], 2) <= v[0]+margin
	}
	n := b.order
	c.square = dense.Matrix{Rows: n, Cols: n, Data: slices.Grow(c.square.Data[:0], n*n)[:n*n]}
	return kernel.Cholesky(n, c.square.Unpack(v).AddDiagonal(margin).Data, n)
}

// dropOutside clears each block of y that is outside its dual cone, as round-off
// leaves one that should be zero. It reports whether there were any.
func (c *Checker) dropOutside(y []float64, tolerance float64) (dropped bool) {
	for _, b := range c.blocks {
		if !b.zero && !c.inCone(b, y, tolerance*largest(b.of(y))) {
			clear(b.of(y))
			dropped = true
		}
	}
	return dropped
}
