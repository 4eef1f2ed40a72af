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
	// likely gain, and leaves the squared error that this gain has on the log.
	X, U *dense.Matrix
	// Worth is the number of sound rows that would fix the least certain input's gain as well.
	Worth float64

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
	s, g := prepare(ctx, log, f)
	if g != nil {
		log, f.NoisyStates = s.Log, false
	}
	a, n, m := s.explain(ctx, f, f.reach(), nil), s.states.Cols, log.U.Cols
	if f.NoisyStates && f.Order > 0 {
		a, checked = s.unwhitened(ctx, a), true
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if a.laws == nil || math.IsInf(a.deviance(), 0) {
		return nil, errTooFew
	}

	// The inputs share one design, so it takes the mean shape of their covariances.
	// Its size gives predictions the mean variance that the rows themselves would.
	c, completed := &Condensed{Worth: math.Inf(1), variances: make([]float64, m)}, *log
	gains, shape, misses := dense.New(m, n), dense.New(n, n), make([]float64, m)
	completed.U = log.U.Clone()
	for _, l := range a.laws {
		s.predict(l)
		p := s.precisionOf(l)
		if p == nil {
			return nil, errTooFew
		}
		s.complete(completed.U, l)
		covariance, all, free := p.covariance(checked), s.scatterOf(l, false), s.scatterOf(l, true)
		if g != nil {
			covariance = s.deblur(*g, free, covariance)
		}
		least := leastNoise * s.sizes[l.input]
		squares := max(free.squares/free.weight, least*least) * all.weight
		size := all.predictionVariance(covariance)
		copy(gains.Row(l.input), l.gain())
		shape.Add(1/size/float64(len(a.laws)), covariance)
		misses[l.input], c.variances[l.input] = math.Sqrt(squares), size/squares
		c.Worth = min(c.Worth, l.free, squares/all.weight*free.weight/free.predictionVariance(covariance))
	}
	if !shape.Finite() {
		return nil, errTooFew
	}
	values, vectors := shape.SymEigen()
	const resolved = 1e-15 // of the largest eigenvalue
	for k, v := range values {
		values[k] = 1 / math.Sqrt(max(v, resolved*values[n-1]))
	}
	design := vectors.T().ScaleBy(values, nil)
	c.Completed, c.X, c.U = completed.Aligned(f.Delay, f.reach()), dense.Product(design, s.basis), dense.New(n, m).MulT(design, gains)
	c.X.AppendRow(make([]float64, c.X.Cols))
	c.U.AppendRow(misses)
	return c, nil
}

// prepare returns the series to fit. For a blurred transient with sensor noise and poor
// instruments, that is only its stirring rows, and comes with the logger.
func prepare(ctx context.Context, log *Log, f Flaws) (*series, *logger) {
	if f.NoisyStates && f.reach() == 1 {
		moving := newSeries(log.moving())
		if b := moving.blurred(ctx, &account{Flaws: f}); b != nil && !moving.instrumented() {
			return b.stirring, &b.logger
		}
	}
	return newSeries(log), nil
}

// complete writes l's expected inputs into u. The workspace must be at l.
func (s *series) complete(u *dense.Matrix, l *law) {
	for t, age := range s.Age {
		if age >= l.from {
			u.Set(t, l.input, s.scratch.completed[t])
		}
	}
}

// scatter holds weighted sums over some rows: of their states' outer products, of
// their squared errors under a gain alone, and of one.
type scatter struct {
	gram            *dense.Matrix
	squares, weight float64
}

// scatterOf returns that of the rows that count for l, or of the unsaturated ones.
func (s *series) scatterOf(l *law, onlyFree bool) (sums scatter) {
	x := dense.New(len(s.Age), s.states.Cols)
	for t, u := range s.inputs.Row(l.input) {
		if side, _ := l.levels.side(u); s.Age[t] >= l.from && (side == 0 || !onlyFree) {
			state, weight := s.states.Row(t-l.delay), s.Weights[t]
			miss := u - floats.Dot(l.gain(), state)
			floats.ScaleTo(x.Row(t), math.Sqrt(weight), state)
			sums.squares, sums.weight = sums.squares+weight*miss*miss, sums.weight+weight
		}
	}
	sums.gram = dense.New(x.Cols, x.Cols).TMul(x, x)
	return sums
}

// predictionVariance sums, over the rows and for each unknown, the variance that
// the gain's covariance gives a prediction. In least squares that is the noise's own.
func (s scatter) predictionVariance(covariance *dense.Matrix) float64 {
	return floats.Dot(s.gram.Data, covariance.Data) / float64(s.gram.Rows)
}

var errTooFew = valid.Errorf("the model of the expert", "has more to fit than the rows allow: too few inputs are neither zero nor saturated, or the runs are too short")
