package expert

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// blocks is the number of parts that a log is cut into. Fewer would say too little
// of their scatter, and more would be shorter than a real expert's moods.
const blocks = 8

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
	// scatter sums the outer products of the blocks' gradients. If the law is right,
	// its mean is expected·room.
	scatter, room *dense.Matrix
}

// precisionOf returns that of l, at which the workspace must be, or nil if it has none.
func (s *series) precisionOf(l *law) *precision {
	w, first, last := &s.scratch, l.nuisances(), len(l.params)
	gram := dense.New(last+1, last+1).TMul(&w.design, &w.design)
	gram.Row(last)[last] += l.free
	root := factor(gram)
	if root == nil || first == last {
		return nil
	}
	// The gain comes after the nuisances, so its columns of design·root⁻¹ are clear of them.
	inverse, n := root.CholeskySolve(root.T()), last-first
	standard := dense.Product(&w.design, dense.New(last+1, n).CopyBlock(inverse, 0, first))
	p := &precision{
		unit: dense.New(n, n).CopyBlock(inverse, first, first), ofScale: inverse.T().Row(last)[first:last],
		scatter: dense.New(n, n), room: dense.Identity(n),
	}
	pulls := s.withControls(l)
	p.expected = max(1, floats.Dot(pulls, pulls)/floats.Dot(w.pull, w.pull))

	// Blocks of equal leverage, unlike those of equal length, also divide a transient.
	start, leverage, done := 0, 0.0, 0
	for t := range standard.Rows {
		leverage += floats.Dot(standard.Row(t), standard.Row(t))
		if reached := int(leverage * blocks / float64(n)); reached > done && done < blocks-1 || t == standard.Rows-1 {
			block := dense.New(t+1-start, n).CopyBlock(standard, start, 0)
			gradient, share := dense.New(n, 1).TMul(block, dense.Column(pulls[start:t+1])).Data, dense.New(n, n).TMul(block, block)
			p.scatter.AddOuter(1, gradient, gradient)
			p.room.AddMul(-1, share, share)
			start, done = t+1, reached
		}
	}
	return p
}

// withControls returns the workspace's pulls, with what the controls explain put back.
func (s *series) withControls(l *law) []float64 {
	pulls, slopes := make([]float64, len(s.Age)), l.slopes()
	for t, pull := range s.scratch.pull {
		pulls[t] = pull + floats.Dot(s.scratch.design.Row(t)[:len(slopes)], slopes)
	}
	return pulls
}

// excess returns the ratio of the blocks' scatter to what the law expects.
func (p *precision) excess() float64 {
	return p.scatter.Trace() / (p.expected * max(p.room.Trace(), leastRoom))
}

// leastRoom keeps a direction that one block alone has fixed from dividing by zero.
const leastRoom = 0.1

// inconsistent reports whether, for some input, the blocks scatter more than chance
// would make them under a. The degrees of freedom are Satterthwaite's.
func (s *series) inconsistent(a *account) bool {
	for _, l := range a.laws {
		if math.IsInf(l.deviance, 0) || l.free < blocks*float64(len(l.params)) {
			continue
		}
		s.predict(l)
		if p := s.precisionOf(l); p != nil {
			room := p.room.Trace()
			freedom := max(1, room*room/(float64(p.room.Rows)-room))
			if p.excess()*freedom > (distuv.ChiSquared{K: freedom}).Quantile(1-chance/float64(len(a.laws))) {
				return true
			}
		}
	}
	return false
}

// covariance returns that of the gain, in the series' basis.
//
// If checked, it is the cluster-robust sandwich over the blocks. So few blocks
// can make a direction look calm by luck, so none is left below their average,
// nor below what the law expects.
func (p *precision) covariance(checked bool) *dense.Matrix {
	n := p.unit.Rows
	middle := dense.Identity(n).Scale(p.expected)
	if checked {
		values, vectors := p.room.SymEigen()
		for k, v := range values {
			values[k] = 1 / math.Sqrt(max(v, leastRoom))
		}
		unbias := dense.New(n, n).MulT(vectors.Clone().ScaleBy(nil, values), vectors)
		middle = dense.Product(unbias, dense.Product(p.scatter, unbias)).Symmetrize().RaiseEigenvalues(p.expected * max(1, p.excess()))
	}
	return dense.New(n, n).MulT(dense.Product(p.unit, middle), p.unit).AddOuter(middle.Trace()/float64(n), p.ofScale, p.ofScale)
}
