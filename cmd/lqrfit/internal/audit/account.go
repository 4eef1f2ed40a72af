package audit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// spans are the numbers of steps over which changes are compared. Short ones
// suit a disturbed plant; long ones see past lag, jitter and coarse sensors.
var spans = []int{1, 4, 16, 64}

// negligible is the share of a state's motion below which all accounts are
// equally good: no real model is truer than that.
const negligible = 0.01

// interval is a range of scale factors.
type interval struct{ low, high float64 }

func (v interval) times(k float64) interval {
	return interval{min(k*v.low, k*v.high), max(k*v.low, k*v.high)}
}

// nearest returns the factor closest to p/q.
func (v interval) nearest(p, q float64) float64 {
	if !(q > 0) {
		return v.low
	}
	return min(max(p/q, v.low), v.high)
}

// moments are the covariances, over one span, of a state's change and of the two
// parts of its prediction: f from the states and g from the inputs. The change
// has unit variance.
type moments struct{ ff, fg, gg, f, g float64 }

// least returns the least variance of change - αf - βg, for α and β in their ranges.
func (m moments) least(alpha, beta interval) float64 {
	at := func(a, b float64) float64 { return 1 - 2*(a*m.f+b*m.g) + a*a*m.ff + 2*a*b*m.fg + b*b*m.gg }
	bestBeta := func(a float64) float64 { return at(a, beta.nearest(m.g-a*m.fg, m.gg)) }
	bestAlpha := func(b float64) float64 { return at(alpha.nearest(m.f-b*m.fg, m.ff), b) }
	// The minimum is at the stationary point, or else on an edge.
	inside := bestBeta(alpha.nearest(m.f*m.gg-m.g*m.fg, m.ff*m.gg-m.fg*m.fg))
	return min(inside, bestBeta(alpha.low), bestBeta(alpha.high), bestAlpha(beta.low), bestAlpha(beta.high))
}

// prediction holds the moments of each state, for each span that the log allows.
type prediction [][]moments

// predict compares the changes with drift·x + push·u.
func (m *moves) predict(drift, push *dense.Matrix) prediction {
	n, pairs := m.change.Cols, m.change.Rows
	changes, drifts, pushes := m.change.T(), dense.New(n, pairs).MulT(drift, m.states), dense.New(n, pairs).MulT(push, m.inputs)
	p := make(prediction, n)
	for i := range p {
		d, f, g := accumulate(changes.Row(i)), accumulate(drifts.Row(i)), accumulate(pushes.Row(i))
		for _, span := range spans {
			over, ok := m.compare(d, f, g, span)
			if !ok {
				break
			}
			p[i] = append(p[i], over)
		}
	}
	return p
}

// accumulate replaces a series by its running sum. It removes the mean first,
// so that compare loses no digits to an offset.
func accumulate(series []float64) []float64 {
	floats.AddConst(-stat.Mean(series, nil), series)
	return floats.CumSum(series, series)
}

// compare returns the moments over every span of pairs without a gap, from the
// running sums of a change and of its prediction. It fails if they say too little.
func (m *moves) compare(change, drift, push []float64, span int) (_ moments, ok bool) {
	var count, sd, sf, sg, dd, ff, fg, gg, fd, gd float64
	for r, streak := range m.streak {
		if streak < span {
			continue
		}
		d, f, g := change[r], drift[r], push[r]
		if r >= span {
			d, f, g = d-change[r-span], f-drift[r-span], g-push[r-span]
		}
		count, sd, sf, sg = count+1, sd+d, sf+f, sg+g
		dd, ff, fg, gg, fd, gd = dd+d*d, ff+f*f, fg+f*g, gg+g*g, fd+f*d, gd+g*d
	}
	total := dd - sd*sd/count
	cov := func(xy, x, y float64) float64 { return (xy - x*y/count) / total }
	const minSpans = 8 // fewer separate spans would fit by chance
	return moments{cov(ff, sf, sf), cov(fg, sf, sg), cov(gg, sg, sg), cov(fd, sf, sd), cov(gd, sg, sd)},
		count >= float64(minSpans*span) && total > 0
}

// cancelling reports for each state whether drift·x is a small difference of large
// terms. Errors in single entries then change its shape, which no scaling mends.
func (m *moves) cancelling(drift *dense.Matrix) []bool {
	// Beyond this ratio of variances, errors of 30% in the terms are 60% of their sum.
	const ratio = 4
	spread, net := variances(m.states), variances(dense.New(m.states.Rows, drift.Rows).MulT(m.states, drift))
	cancels := make([]bool, len(net))
	for i := range cancels {
		var gross float64
		for j, entry := range drift.Row(i) {
			gross += entry * entry * spread[j]
		}
		cancels[i] = gross > ratio*net[i]
	}
	return cancels
}

// account holds the share of each state's motion that an explanation leaves
// unexplained. Above 1, it is worse than predicting no motion at all.
type account struct {
	best   []float64 // over the span that suits the state
	single []float64 // over one step
}

// scaled returns the account in which each state takes the scalings, of the two
// parts of the prediction, that suit it best.
func (p prediction) scaled(drift, push interval) account {
	a := account{dense.Filled(len(p), 1), dense.Filled(len(p), 1)}
	for i, bySpan := range p {
		for k, m := range bySpan {
			left := max(m.least(drift, push), negligible)
			if math.IsNaN(left) { // a power of an unstable loop overflowed
				left = math.Inf(1)
			}
			if k == 0 {
				a.best[i], a.single[i] = left, left
			}
			a.best[i] = min(a.best[i], left)
		}
	}
	return a
}

// misfit ranks accounts. It is like a negative log-likelihood.
func misfit(shares []float64) (sum float64) {
	for _, left := range shares {
		sum += math.Log(left)
	}
	return sum
}

// regressed returns the share of each state's motion that the best linear model
// leaves. Each half of the log is predicted from the other, since anything fits
// a short smooth stretch.
func (m *moves) regressed() []float64 {
	part := func(of *dense.Matrix, half int) *dense.Matrix {
		return dense.New(of.Rows/2, of.Cols).CopyBlock(of, half*(of.Rows/2), 0)
	}
	a, total := make([]float64, m.change.Cols), variances(m.change)
	for half := range 2 {
		model := regress(part(m.now, 1-half), part(m.change, 1-half))
		floats.AddScaled(a, 0.5, variances(part(m.change, half).AddMulT(-1, part(m.now, half), model)))
	}
	for i := range a {
		a[i] = max(a[i]/total[i], negligible)
	}
	return a
}
