package expert

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// blocks is the number of parts that a log is cut into. Fewer would say too little
// of their scatter, and more would be shorter than a real expert's moods.
const blocks = 6

// precision is how well a log fixes the gain of a law.
//
// Its matrices are in standard units, in which the law's own likelihood gives the
// gain the covariance I if the scale is known.
type precision struct {
	unit *dense.Matrix // from standard units to the series' basis
	// expected is the variance in those units if the law is right. It is above one
	// for two-stage least squares, whose controls are estimates.
	expected float64
	// ofScale is the error in the gain that comes of one deviation in the scale.
	ofScale []float64
	// Each block has a gradient, and a share of the information I.
	gradients, shares []*dense.Matrix
}

// precisionOf returns that of l, at which the workspace must be, or nil if it has none.
func (s *series) precisionOf(l *law) *precision {
	w, first, last := &s.scratch, l.nuisances(), len(l.params)
	design := s.design(l)
	gram := dense.New(last+1, last+1).MulT(design, design)
	gram.Row(last)[last] += l.free
	root := factor(gram)
	if root == nil || first == last {
		return nil
	}
	// The gain comes after the nuisances, so its columns of designᵀ·root⁻¹ are clear of them.
	inverse, n := root.CholeskySolve(root.T()), last-first
	standard := dense.New(design.Cols, n).TMul(design, dense.New(last+1, n).CopyBlock(inverse, 0, first))
	p := &precision{expected: 1, unit: dense.New(n, n).CopyBlock(inverse, first, first), ofScale: inverse.T().Row(last)[first:last]}
	pulls := slices.Clone(w.pull)
	for j, slope := range l.slopes() {
		floats.AddScaled(pulls, slope, design.Row(j)) // what the controls explain is error too
	}
	if own := floats.Dot(w.pull, w.pull); own > 0 {
		p.expected = max(1, floats.Dot(pulls, pulls)/own)
	}

	// Blocks of equal leverage, unlike those of equal length, also divide a transient.
	start, leverage, done := 0, 0.0, 0
	for t := range standard.Rows {
		leverage += floats.Dot(standard.Row(t), standard.Row(t))
		if reached := int(leverage * blocks / float64(n)); reached > done && done < blocks-1 || t == standard.Rows-1 {
			block := dense.New(t+1-start, n).CopyBlock(standard, start, 0)
			p.gradients = append(p.gradients, dense.New(n, 1).TMul(block, dense.Column(pulls[start:t+1])))
			p.shares = append(p.shares, dense.New(n, n).TMul(block, block))
			start, done = t+1, reached
		}
	}
	return p
}

// scatters reports whether the blocks disagree more than they would by the given
// chance if the law were right. The degrees of freedom are Satterthwaite's.
func (p *precision) scatters(chance float64) bool {
	var scatter, overlap float64
	for b, gradient := range p.gradients {
		scatter, overlap = scatter+gradient.SumSquares(), overlap+p.shares[b].SumSquares()
	}
	room := float64(p.unit.Rows) - overlap // the scatter's mean, in units of expected
	freedom := max(1, room*room/overlap)
	return room > 1e-3 && scatter/(p.expected*room)*freedom > distuv.ChiSquared{K: freedom}.Quantile(1-chance)
}

// inconsistent reports whether the blocks clearly disagree about some input under a.
func (s *series) inconsistent(a *account) bool {
	return slices.ContainsFunc(a.laws, func(l *law) bool {
		if math.IsInf(l.deviance, 0) || l.free < rowsPerParameter*float64(len(l.params)+blocks) {
			return false
		}
		s.predict(l)
		p := s.precisionOf(l)
		return p != nil && p.scatters(chance/float64(len(a.laws)))
	})
}

// covariance returns that of the gain, in the series' basis. If checked, the law's
// own stands only where the blocks give no hint against it.
func (p *precision) covariance(checked bool) *dense.Matrix {
	const hint = 0.2
	n := p.unit.Rows
	middle := dense.Identity(n).Scale(p.expected)
	if checked && p.scatters(hint) {
		middle = p.jackknife()
	}
	return dense.New(n, n).MulT(dense.Product(p.unit, middle), p.unit).AddOuter(middle.Trace()/float64(n), p.ofScale, p.ofScale)
}

// jackknife returns the covariance, in standard units, that shows in leaving out
// each block in turn. So few blocks can make a direction look calm by luck, so none
// is left below their average, nor below what the law expects.
func (p *precision) jackknife() *dense.Matrix {
	// This keeps a direction that one block alone has fixed from dividing by zero.
	const leastShare = 0.01
	// The variance is itself an estimate, so a 90% interval needs Student's quantile.
	widening := math.Pow(distuv.StudentsT{Sigma: 1, Nu: blocks - 1}.Quantile(0.95)/distuv.UnitNormal.Quantile(0.95), 2)
	n := p.unit.Rows
	sum := dense.New(n, n)
	for b, gradient := range p.gradients {
		if rest := factor(dense.Identity(n).Scale(1+leastShare).Add(-1, p.shares[b])); rest != nil {
			shift := rest.CholeskySolve(gradient.Clone()).Data
			sum.AddOuter((blocks-1.0)/blocks*widening, shift, shift)
		}
	}
	return sum.RaiseEigenvalues(max(p.expected, sum.Trace()/float64(n)))
}
