package csdp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/sparse"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// squaresPerBlock trades the number of new variables against the order of their
// blocks, in both of which CSDP is cubic.
const squaresPerBlock = 6

// addQuadratic writes xᵀPx/2 as |r|²/2 with r = Gx + d, and bounds each group of
// squares by a new variable t, through the Schur complement [2t rᵀ; r I] ⪰ 0.
func (l *inequality) addQuadratic() error {
	if l.problem.P == nil {
		return nil
	}
	g, d, err := l.factorObjective()
	if err != nil {
		return err
	}
	// Completing the square spares CSDP the difference of two huge terms,
	// unless it would bring in a larger constant than it takes out.
	if offset := l.problem.Offset; math.Abs(offset-floats.Dot(d, d)/2) > math.Abs(offset) {
		clear(d)
	} else {
		dense.Column(l.cost).AddTMul(-1, g, dense.Column(d))
	}
	for first := 0; first < g.Rows; first += squaresPerBlock {
		count := min(squaresPerBlock, g.Rows-first)
		block := l.newBlock(1 + count)
		l.add(len(l.cost), place{block, 0, 0, 1}, 2)
		l.cost = append(l.cost, 1)
		for i := 1; i <= count; i++ {
			l.add(-1, place{block, i, i, 1}, 1)
			l.add(-1, place{block, 0, i, 1}, d[first+i-1])
			for variable, value := range g.Row(first + i - 1) {
				l.add(variable, place{block, 0, i, 1}, value)
			}
		}
	}
	return nil
}

// factorObjective returns G with GᵀG = P, and the d for which Gᵀd is nearest c.
func (l *inequality) factorObjective() (g *dense.Matrix, d []float64, err error) {
	c := l.problem.C
	p := dense.New(len(c), len(c))
	for e := range sparse.Entries(l.problem.P) {
		p.Set(e.Row, e.Col, e.Value)
		p.Set(e.Col, e.Row, e.Value)
	}
	const negligible = 1e-12
	unit := p.UnitDiagonal()
	// Cholesky's factor keeps a band sparse, so try it first.
	definite := p.ScaleBy(unit, unit).Clone().AddDiagonal(-negligible).Cholesky()
	scaled := floats.MulTo(make([]float64, len(c)), c, unit)
	if definite && p.Cholesky() {
		p.CholeskySolveVec(scaled)
		d = dense.Product(p, dense.Column(scaled)).Data
		return p.ScaleBy(nil, dense.Reciprocals(unit)), d, nil
	}
	values, vectors := p.SymEigen()
	if !(values[0] > -1e-8) {
		return nil, nil, valid.Errorf("P", "is not positive semidefinite")
	}
	g, vectors = dense.New(0, len(c)), vectors.T()
	for i, value := range values {
		if value > negligible {
			d = append(d, floats.Dot(vectors.Row(i), scaled)/math.Sqrt(value))
			g.AppendRow(dense.Column(vectors.Row(i)).Scale(math.Sqrt(value)).Data)
		}
	}
	return g.ScaleBy(nil, dense.Reciprocals(unit)), d, nil
}
