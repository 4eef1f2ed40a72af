package expert

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// Condensed stands in for a log with flaws.
type Condensed struct {
	// Completed holds the aligned rows, with each saturated input replaced by what
	// the expert is expected to have wanted.
	Completed *Log
	// X and U are a few rows of unit weight. Least squares on them gives the most
	// likely gain, with the squared error that it has on the completed rows.
	X, U *dense.Matrix

	// variances holds, for each input, the covariance of that gain as a multiple of
	// (XᵀX)⁻¹ times that squared error. For N sound rows it would be about 1/N.
	variances []float64
}

// DesignEffects returns those of model.Model, if the completed rows count as so many.
func (c *Condensed) DesignEffects(count float64) []float64 {
	effects := make([]float64, len(c.variances))
	for i, v := range c.variances {
		effects[i] = cmp.Or(v*max(1, count-float64(c.X.Rows-1)), 1)
	}
	return effects
}

// Condense fits the flaws f to the log. If checked, the gain is held to be no more
// certain than the blocks of the log agree.
func Condense(ctx context.Context, log *Log, f Flaws, checked bool) (*Condensed, error) {
	s := newSeries(log)
	a, n, m := s.explain(ctx, f, f.reach(), nil), s.states.Cols, log.U.Cols
	if f.NoisyStates && f.Order > 0 {
		a, checked = s.unwhitened(ctx, a), true
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	completed, gains := log.U.Clone(), dense.New(m, n)
	var covariances []*dense.Matrix
	for _, l := range a.laws {
		s.predict(l)
		p := s.precisionOf(l)
		if p == nil || math.IsInf(a.deviance(), 0) {
			return nil, errTooFew
		}
		for t, age := range s.Age {
			if age >= l.from {
				completed.Set(t, l.input, s.scratch.completed[t])
			}
		}
		copy(gains.Row(l.input), l.gain())
		covariances = append(covariances, p.covariance(checked))
	}

	c := &Condensed{Completed: (&Log{X: log.X, U: completed, Weights: log.Weights, Age: log.Age}).Aligned(f.Delay, f.reach()), variances: make([]float64, m)}
	rows := (&Log{X: s.states, U: completed, Weights: log.Weights, Age: log.Age}).Aligned(f.Delay, f.reach())
	roots := make([]float64, len(rows.Weights))
	for t, weight := range rows.Weights {
		roots[t] = math.Sqrt(weight)
	}
	x := rows.X.ScaleBy(roots, nil)
	gram, residuals := dense.New(n, n).TMul(x, x), rows.U.ScaleBy(roots, nil).AddMulT(-1, x, gains).T()

	// The inputs share one design, so it takes the mean shape of their covariances.
	// Its size gives predictions the mean variance that the rows themselves would.
	shape, misses := dense.New(n, n), make([]float64, m)
	for k, l := range a.laws {
		misses[l.input] = max(floats.Norm(residuals.Row(l.input), 2), leastNoise*s.sizes[l.input]*floats.Norm(roots, 2))
		size := floats.Dot(gram.Data, covariances[k].Data) / float64(n)
		shape.Add(1/size/float64(len(a.laws)), covariances[k])
		c.variances[l.input] = size / misses[l.input] / misses[l.input]
	}
	root := factor(shape)
	if root == nil {
		return nil, errTooFew
	}
	design := root.CholeskySolve(root.T()).T()
	c.X, c.U = dense.Product(design, s.basis), dense.New(n, m).MulT(design, gains)
	c.X.AppendRow(make([]float64, c.X.Cols))
	c.U.AppendRow(misses)
	return c, nil
}

var errTooFew = valid.Errorf("Expert", "has more to fit than the rows allow: too few are unsaturated, or the runs are too short")
