package csdp

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/sparse"
)

// solution maps CSDP's output back to the user's problem.
func (l *inequality) solution(out output) *conic.Solution {
	p, offsets := l.problem, l.offsets()
	n := len(p.C)
	s := &conic.Solution{
		Status: out.status(), Code: out.code, Iterations: out.iterations,
		X: floats.MulTo(make([]float64, n), out.y[:n], l.columnScale[:n]), Y: make([]float64, len(p.B)), S: slices.Clone(p.B),
	}
	for row, places := range l.places {
		for _, at := range places {
			value := out.x[at.i]
			if at.block > 0 {
				value = out.x[offsets[at.block]+at.i*l.orders[at.block]+at.j]
			}
			if at.i != at.j {
				value *= 2
			}
			s.Y[row] += at.weight * value * l.dualScale
		}
	}
	switch s.Status {
	case conic.Infeasible:
		floats.Scale(-1/floats.Dot(p.B, s.Y), s.Y)
	case conic.Unbounded:
		floats.Scale(-1/floats.Dot(p.C, s.X), s.X)
		clear(s.S)
	}
	sparse.AddMul(s.S, -1, p.A, s.X)
	clear(s.S[:p.Cones.Zero])
	px := make([]float64, n)
	sparse.SymMul(px, p.P, s.X)
	s.Objective, s.DualObjective = sparse.Objectives(p, s.X, s.Y, px)
	return s
}

// unboundedAlong returns the proof that a variable has a cost and no constraint.
func (l *inequality) unboundedAlong(variable int) *conic.Solution {
	out := l.newOutput(codeUnbounded)
	out.y[variable] = 1
	return l.solution(out)
}

// newOutput returns an output of zeros.
func (l *inequality) newOutput(code int) output {
	offsets := l.offsets()
	return output{code: code, y: make([]float64, len(l.cost)), x: make([]float64, offsets[len(offsets)-1])}
}
