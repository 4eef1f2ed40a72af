package expert

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// law predicts one input from the rows so far:
//
//	gain·x[t-delay] + Σ colour[k]·e[t-1-k] + Σ slopes·controls,
//
// where e is the input less the first term. If the input was saturated, its
// expected value stands in for it, which is assumed-density filtering.
type law struct {
	input, delay, order int
	limits, levels      Range // an input at or beyond a level counts as saturated
	// controls are further regressors, or nil. The law takes their rows from
	// t-delay back, for so many lags.
	controls *dense.Matrix
	lags     int
	// from is the least age of the rows that count.
	from int

	// params holds the slopes, the colour and then the gain, in the series' basis.
	params []float64
	scale  float64 // of the white noise
	score
}

// score says how well a law predicts.
type score struct {
	deviance float64 // twice the negative log likelihood, up to a constant
	// Over the unsaturated rows: their count, and the sums of the second and fourth
	// powers of their standardised errors.
	free, squares, fourths float64
}

func (l *law) nuisances() int {
	if l.controls == nil {
		return l.order
	}
	return l.lags*l.controls.Cols + l.order
}

func (l *law) slopes() []float64 { return l.params[:l.nuisances()-l.order] }
func (l *law) colour() []float64 { return l.params[l.nuisances()-l.order : l.nuisances()] }
func (l *law) gain() []float64   { return l.params[l.nuisances():] }

// workspace holds what the last call of predict found, with an entry for each row.
type workspace struct {
	// design is the root of the row's information: the derivative of its
	// prediction, then its error, over their deviation and times the root of its
	// count and of its loss's curvature. It is zero for rows that do not count.
	design dense.Matrix
	// pull times a row of design is that row's share of the likelihood's gradient.
	pull []float64
	// The mean and deviation of the prediction, and the input or its expected value.
	mean, deviation, completed []float64
}

// predict runs l through the log. It sets l's score and the workspace.
func (s *series) predict(l *law) {
	w, rows, size := &s.scratch, len(s.Age), len(l.params)
	w.design.Resize(rows, size+1)
	if w.pull == nil {
		w.pull, w.mean, w.deviation, w.completed = make([]float64, rows), make([]float64, rows), make([]float64, rows), make([]float64, rows)
	}
	l.score = score{}
	past, first, gain := newErrors(l.order, size), l.nuisances(), l.gain()
	logs := 0.0 // of the free rows' deviations, in scales
	for t, u := range s.inputs.Row(l.input) {
		row := w.design.Row(t)
		clear(row)
		w.pull[t], w.deviation[t] = 0, 0
		if s.Age[t] < max(l.delay, l.from-l.order) {
			past.known = 0
			continue
		}
		if s.Age[t] == 0 {
			past.known = 0
		}
		x, derivative := s.states.Row(t-l.delay), row[:size]
		copy(derivative[first:], x)
		for k := 0; k < l.lags && k <= s.Age[t]-l.delay; k++ {
			copy(derivative[k*l.controls.Cols:], l.controls.Row(t-l.delay-k))
		}
		for k := range past.known {
			derivative[first-l.order+k] = past.latest[k].mean
		}
		mean, spread := floats.Dot(derivative, l.params), past.propagate(l.colour(), derivative)
		deviation := l.scale * spread

		side, level := l.levels.side(u)
		z := (level - mean) / deviation
		loss, slope, curvature := z*z, z, 1.0
		if side != 0 {
			loss, slope, curvature = regress.CensoredLoss(side*z, 1)
			slope, curvature, u = side*slope/2, curvature/2, mean+deviation*side*slope/2
		}
		w.mean[t], w.deviation[t], w.completed[t] = mean, deviation, u
		if l.order > 0 {
			past.push(u-floats.Dot(gain, x), spread*spread*(1-curvature), 1-curvature, derivative, x)
		}
		if s.Age[t] < l.from {
			clear(row)
			w.deviation[t] = 0
			continue
		}

		count := s.counts[t]
		l.deviance += count * loss
		if side == 0 {
			l.free, l.squares, l.fourths = l.free+count, l.squares+count*loss, l.fourths+count*loss*loss
			if spread != 1 {
				logs += count * math.Log(spread)
			}
		}
		root := math.Sqrt(count * curvature)
		floats.Scale(root/deviation, derivative)
		row[size] = root * z
		if root > 0 {
			w.pull[t] = count * slope / root
		}
	}
	l.deviance += 2 * (logs + l.free*math.Log(l.scale/s.sizes[l.input]))
}

// errorHistory holds the expert's latest errors, the newest first.
type errorHistory struct {
	latest []pastError
	known  int
}

type pastError struct {
	mean, variance float64   // the variance is in squared scales, and zero unless saturated
	derivative     []float64 // of the mean
}

func newErrors(order, params int) *errorHistory {
	h := &errorHistory{latest: make([]pastError, order)}
	for k := range h.latest {
		h.latest[k].derivative = make([]float64, params)
	}
	return h
}

// propagate adds the errors' part to the derivative of a prediction, and returns
// that prediction's deviation in scales.
func (h *errorHistory) propagate(colour, derivative []float64) float64 {
	variance := 1.0
	for k, e := range h.latest[:h.known] {
		floats.AddScaled(derivative, colour[k], e.derivative)
		variance += colour[k] * colour[k] * e.variance
	}
	return math.Sqrt(variance)
}

// push records the error of a row with the state x. The share unseen of its
// input came from the prediction, whose derivative is given.
func (h *errorHistory) push(mean, variance, unseen float64, derivative, x []float64) {
	reused := floats.ScaleTo(h.latest[len(h.latest)-1].derivative, unseen, derivative)
	floats.Sub(reused[len(reused)-len(x):], x)
	copy(h.latest[1:], h.latest)
	h.latest[0], h.known = pastError{mean, variance, reused}, min(h.known+1, len(h.latest))
}

// leastNoise is the scale, relative to an input's size, below which a law counts
// as exact. What remains there is the round-off of printing, and no evidence.
const leastNoise = 1e-7

// maximize moves l to the peak of its likelihood, and leaves the workspace at that
// point. The deviance is +Inf if the rows are too few, or the numbers overflow.
func (s *series) maximize(ctx context.Context, l *law) {
	const (
		maxSteps, maxHalvings = 60, 6
		tolerance             = 0.01 // in deviance: a tenth of a standard error
	)
	s.predict(l)
	for range maxSteps {
		step, ratio, promise := s.newtonStep(l)
		if step == nil || ctx.Err() != nil || math.IsNaN(l.deviance) {
			l.deviance = math.Inf(1)
			return
		}
		if promise < tolerance {
			return
		}
		start := *l
		for halving, length := 0, 1.0; ; halving, length = halving+1, length/2 {
			if halving > maxHalvings {
				*l = start
				s.predict(l)
				return
			}
			shrink := 1 + length*(ratio-1)
			l.params, l.scale = slices.Clone(start.params), start.scale/shrink
			floats.AddScaled(l.params, length/shrink, step)
			s.predict(l)
			if l.deviance < start.deviance {
				break
			}
		}
		if start.deviance-l.deviance < tolerance {
			return
		}
	}
}

// newtonStep returns a Gauss-Newton step in Olsen's variables, the parameters over
// the scale and one over the scale, in which a censored likelihood is concave. The
// scale is to shrink by ratio, and the parameters to move by step/ratio. The
// promise is about the fall in deviance. The step is nil if there is none.
func (s *series) newtonStep(l *law) (step []float64, ratio, promise float64) {
	w, last := &s.scratch, len(l.params)
	gram := dense.New(last+1, last+1).TMul(&w.design, &w.design)
	root := factor(gram)
	if root == nil || l.free <= float64(last) {
		return nil, 0, 0
	}
	// With v = (-step, ratio), minimise vᵀ·gram·v/2 + linear·v - free·log(ratio).
	linear, unit := dense.New(last+1, 1).TMul(&w.design, dense.Column(w.pull)).Data, make([]float64, last+1)
	floats.Sub(linear, gram.Row(last))
	unit[last] = 1
	root.CholeskySolveVec(linear)
	root.CholeskySolveVec(unit)
	ratio = (math.Sqrt(linear[last]*linear[last]+4*l.free*unit[last]) - linear[last]) / 2
	ratio = min(ratio, l.scale/(leastNoise*s.sizes[l.input]))
	floats.AddScaled(linear, -(ratio+linear[last])/unit[last], unit)

	linear[last] = 1 - ratio
	moved := dense.Product(root, dense.Column(linear)).SumSquares()
	return linear[:last], ratio, moved + l.free*math.Pow(math.Log(ratio), 2)
}
